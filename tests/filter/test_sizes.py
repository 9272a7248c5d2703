import math

import numpy as np
import pytest

from filter.kalman.sensing.sizes import SizeCalibration


def test_a_detectors_bias_is_learnt_and_its_sizes_earn_trust_slowly():
    def after(detections):
        sizes = SizeCalibration()
        for noise in np.random.default_rng(0).normal(0.2, 0.15, detections):
            sizes.learn(50 * math.exp(noise - sizes.bias), 50, 0.04)
        return sizes

    assert after(200).bias == pytest.approx(0.2, abs=0.03)
    assert after(200).relative_error(1) > 2 * after(5000).relative_error(1)
