import numpy as np
import pytest

from common.linear import inverted, times


def test_a_covariance_is_inverted_however_unlike_its_scales_are():
    root, scales = np.random.default_rng(0).normal(size=(8, 20)), np.logspace(-6, 2, 8)
    inverse = inverted(root @ root.T * np.outer(scales, scales))
    assert inverse * np.outer(scales, scales) == pytest.approx(np.linalg.inv(root @ root.T))
    assert times(inverse, scales) == pytest.approx(inverse @ scales)
