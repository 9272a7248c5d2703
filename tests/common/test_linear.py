import numpy as np
import pytest

from common.arrays import median
from common.linear import inverted, times


def test_a_covariance_is_inverted_however_unlike_its_scales_are():
    root, scales = np.random.default_rng(0).normal(size=(8, 20)), np.logspace(-6, 2, 8)
    inverse = inverted(root @ root.T * np.outer(scales, scales))
    assert inverse * np.outer(scales, scales) == pytest.approx(np.linalg.inv(root @ root.T))
    assert times(inverse, scales) == pytest.approx(inverse @ scales)


@pytest.mark.parametrize("values", [[3.0], [4.0, 1], [5.0, 1, 2], [9.0, 1, 2, 4]])
def test_the_median_is_numpys(values):
    assert median(np.array(values)) == np.median(values)
