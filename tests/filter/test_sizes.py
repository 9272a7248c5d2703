import math

import numpy as np
import pytest

from filter.kalman.sensing.sizes import SizeCalibration


def test_without_wariness_sizes_are_trusted_after_a_lead_in_as_after_a_long_match():
    def error_after(sightings, **options):
        sizes = SizeCalibration(**options)
        for noise in np.random.default_rng(0).normal(0, 0.15, 5000)[-sightings:]:
            sizes.learn(50 * math.exp(noise - sizes.bias), 50, 0.04)
        return sizes.relative_error(1)

    settled = error_after(5000)
    assert error_after(200) > 2 * settled
    assert error_after(200, is_wary=False) == pytest.approx(settled, rel=0.3)
