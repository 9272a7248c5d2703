import cv2
import numpy as np
import pytest

from calibration.shots.framing import looks_close
from calibration.tracker import CameraTracker
from common.picture import ArrayPicture
from common.runtime import RuntimeConfig
from tests.footage import close_up, dried, pan, wiped


def cuts(images, fps=25):
    tracker = CameraTracker(runtime=RuntimeConfig(threads=1))
    shots = [tracker.follow_shots(ArrayPicture(image), k / fps, None).shot for k, image in enumerate(images)]
    return (np.flatnonzero(np.diff(shots)) + 1).tolist()


def test_a_moving_close_up_is_one_shot():
    assert cuts(pan(15) + close_up(40) + close_up(25, seed=1) + pan(15)) == [15, 55, 80]


def test_copied_frames_do_not_make_a_close_up_seem_steady():
    assert cuts([image for image in close_up(25) for _ in range(3)], fps=75) == []


def test_a_wipe_begins_one_shot():
    (cut,) = cuts(wiped(pan(20), pan(35, start=-20)))
    assert 14 <= cut <= 26


def test_a_fade_in_and_a_flash_begin_none():
    gains = np.r_[np.linspace(0, 1, 20), np.ones(10), 1.7, np.ones(5)]
    assert cuts([cv2.convertScaleAbs(image, alpha=gain) for image, gain in zip(pan(36), gains, strict=True)]) == []


@pytest.mark.parametrize("colour", [np.copy, dried], ids=["green", "brown"])
def test_a_close_up_is_told_from_a_wide_view(colour):
    wide, close = (cv2.resize(colour(images[0]), (120, 68)) for images in (pan(1), close_up(1)))
    assert looks_close(close) and not looks_close(wide)
