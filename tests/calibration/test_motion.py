import cv2
import numpy as np
import pytest

from calibration.motion import MOTION_WIDTH, Motion

PAN = np.array([[1.01, 0.002, 0.02], [0.004, 1.005, -0.003], [0.012, 0.001, 1]])


def motion_of(before, after):
    return Motion(before, after, cv2.estimateAffinePartial2D(before, after, ransacReprojThreshold=0.01)[0], 1.0)


def test_the_homography_of_a_pan_holds_at_the_edges_despite_running_players():
    rng = np.random.default_rng(0)
    before = rng.uniform(0, (1, 0.56), (80, 2))
    exact = cv2.perspectiveTransform(before[None], PAN)[0]
    after = exact + rng.normal(0, 0.1, before.shape) / MOTION_WIDTH
    after[:12, 0] += 2 / MOTION_WIDTH
    motion = motion_of(before, after)
    assert np.abs(cv2.transform(before[None], motion.similarity)[0] - exact).max() * MOTION_WIDTH > 1
    assert np.abs(cv2.perspectiveTransform(before[None], motion.homography)[0] - exact).max() * MOTION_WIDTH < 0.2


def test_features_on_one_line_give_no_wild_homography():
    before = np.c_[np.linspace(0, 1, 12), np.zeros(12)]
    assert motion_of(before, before + [0.01, 0]).homography == pytest.approx(
        np.array([[1, 0, 0.01], [0, 1, 0], [0, 0, 1]]), abs=1e-6
    )
