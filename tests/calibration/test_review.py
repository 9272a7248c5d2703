"""Footage that a camera can be fitted to, wrongly."""

import cv2
import numpy as np
import pytest

from calibration import Pitch
from calibration.checks.review import Review
from calibration.render import Stadium
from calibration.tracker import CameraTracker
from common.picture import ArrayPicture
from common.runtime import RuntimeConfig
from tests.calibration.test_tracker import SIZE, miss
from tests.footage import dried, stadium
from tests.support import main_camera

pytestmark = pytest.mark.slow

CAMERA = main_camera((22, 5, 0), 1.1, SIZE)


def follow(images, boxes=None, pitch=None, fps=5):
    tracker, views = CameraTracker(pitch=pitch, runtime=RuntimeConfig(threads=1)), []
    for k, image in enumerate(images):
        views.append(tracker.update(ArrayPicture(image), k / fps))
        if boxes is not None:
            tracker.note_people(boxes, views[-1].camera)
    return views, " ".join(tracker.warnings)


def people(height):
    feet = np.c_[np.linspace(10, 35, 10), np.linspace(-15, 25, 10), np.zeros(10)]
    (u, bottom), (_, top) = CAMERA.project(feet).T, CAMERA.project(feet + [0, 0, height]).T
    return np.c_[u - 5, top, u + 5, bottom]


@pytest.mark.parametrize("colour", [np.copy, dried], ids=["green", "brown"])
def test_a_plain_view_fits_well_and_gets_no_warning(colour):
    views, warnings = follow([colour(stadium().draw(CAMERA))] * 7, people(1.75))
    assert miss(views[-1].camera, CAMERA) < 4 and not warnings
    assert all(0 < view.fit_error < 3 for view in views)


@pytest.mark.parametrize("target", [(0, 0, 0), (8, 6, 0), (35, 0, 0)], ids=str)
def test_upside_down_video_has_no_camera_and_is_named(target):
    views, warnings = follow([cv2.flip(stadium().draw(main_camera(target, 2.0, SIZE)), -1)] * 3)
    assert not any(view.camera for view in views) and "upside down" in warnings


def test_a_screen_that_is_filmed_ever_more_aslant_is_not_silently_wrong():
    image, corners = stadium().draw(CAMERA), np.float32([[0, 0], [960, 0], [960, 540], [0, 540]])
    slant = np.float32([[60, 70], [-10, -30], [-110, 20], [-40, -50]])
    warps = [cv2.getPerspectiveTransform(corners, corners + slant * min(k / 12, 1)) for k in range(24)]
    views, warnings = follow([cv2.warpPerspective(image, warp, SIZE) for warp in warps])
    assert views[0].fit_error < 3 and "fits the markings poorly" in warnings
    assert views[-1].camera is None or views[-1].fit_error > 6


def test_people_of_an_odd_height_are_warned_of_and_giants_refute_the_camera():
    images = [stadium().draw(CAMERA)] * 6
    views, warnings = follow(images, people(2.6))
    assert all(view.camera for view in views) and "height" in warnings
    views, warnings = follow(images, people(4))
    assert not any(view.camera for view in views[3:]) and "height" in warnings


@pytest.mark.parametrize(("true", "assumed"), [(Pitch(100, 64), Pitch()), (Pitch(), Pitch(102, 68))])
def test_a_wrong_pitch_size_is_named_with_the_right_one(true, assumed):
    _, warnings = follow([Stadium.random(np.random.default_rng(5), true).draw(CAMERA)] * 7, pitch=assumed)
    assert f"pitch.length={true.length:g} pitch.width={true.width:g}" in warnings


@pytest.mark.parametrize(("errors", "warned"), [([], False), ([0.03], True), ([0.03, 0.03, 0.001], False)])
def test_a_brief_camera_is_warned_of_if_it_never_fitted(errors, warned):
    review = Review()
    for error in errors:
        review.note_fit(error, is_on_paint=False)
    assert ("poorly" in " ".join(review.warnings(Pitch()))) == warned
