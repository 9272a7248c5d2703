"""Cameras away from the main stand, and frames whose own markings fix no camera."""

import numpy as np
import pytest

from calibration import Pitch
from calibration.history import HISTORY_S
from calibration.pose import look_at, to_camera
from calibration.render import Stadium
from calibration.tracker import CameraFrame, CameraState
from common.picture import ArrayPicture
from filter import Observation
from pipeline.perception.backfill import Backfill
from pipeline.store.state_file import load_state, save_state
from tests.calibration.test_tracker import SIZE, follow, miss, tracker
from tests.support import main_camera


@pytest.fixture(scope="module")
def stadium():
    return Stadium.random(np.random.default_rng(5), Pitch())


def camera_at(position, target, focal, roll=0.0):
    return to_camera(look_at(np.array(position, float), np.array([*target, 0.0]), focal, roll), *SIZE)


def all_cameras(images):
    """As a file's frames get them."""
    backfill, final = Backfill(), []
    for k, view in enumerate(follow(images)):
        final += backfill.add(Observation(k, k / 25, view.camera), view, had_detector=True)
    final += backfill.release()
    assert [seen.frame for seen in final] == list(range(len(images)))
    return [seen.camera for seen in final]


@pytest.mark.parametrize(
    ("position", "target", "focal", "roll"),
    [
        ((-80, 0, 22), (-38, 0), 1.3, 0),
        ((-75, 6, 25), (-25, -3), 0.8, 0),
        ((52, -66, 22), (44, 0), 2.6, 0.035),
        ((-68, -48, 16), (-38, 0), 1.4, 0),
        ((-84, 2, 22), (-22, 0), 2.3, 0),
    ],
    ids=["behind the goal", "wide behind the goal", "leaning on the goal line", "in a corner", "only lines across"],
)
def test_a_camera_anywhere_around_the_pitch(stadium, position, target, focal, roll):
    camera = camera_at(position, target, focal, roll)
    assert miss(tracker().solve_still(ArrayPicture(stadium.draw(camera))), camera) < 10


def test_a_camera_behind_either_goal_is_taken_to_be_behind_the_left_one(stadium):
    found = tracker().solve_still(ArrayPicture(stadium.draw(camera_at((80, 3, 22), (38, 0), 1.3))))
    assert found.position == pytest.approx([-80, -3, 22], abs=3)


def test_a_pan_from_behind_the_goal_is_followed(stadium):
    cameras = [camera_at((-80, 0, 22), (-38 + 0.5 * k, 0.2 * k), 1.3) for k in range(40)]
    found = all_cameras([stadium.draw(camera) for camera in cameras])
    assert max(map(miss, found, cameras)) < 10


def test_a_camera_is_carried_back_to_the_frames_before_it_was_found(stadium):
    cameras = [main_camera((14 + 0.45 * k, 0, 0), 4.2, SIZE) for k in range(55)]
    images = [stadium.draw(camera) for camera in cameras]
    assert all(view.camera is None for view in follow(images[:15]))
    assert max(map(miss, all_cameras(images), cameras)) < 20


def test_a_camera_is_not_carried_back_across_a_cut(stadium):
    before = [stadium.draw(main_camera((20 + 0.05 * k, -10, 0), 9, SIZE)) for k in range(15)]
    found = all_cameras(before + [stadium.draw(main_camera((35, 0, 0), 1.5, SIZE))] * 3)
    assert found[:15] == [None] * 15 and found[-1] is not None


def test_frames_without_a_camera_are_not_held_for_ever():
    backfill, view = Backfill(), CameraFrame(None, 0, None)
    final = [seen.frame for k in range(100) for seen in backfill.add(Observation(k, k, None), view, True)]
    assert final == list(range(99 - round(HISTORY_S)))


def test_markings_that_have_left_the_picture_help_to_fix_the_camera(stadium):
    """A tight pan from the edge of the centre circle to the far corner of the penalty area."""
    cameras = [main_camera((12 + min(0.6 * k, 16), min(0.8 * k, 22), 0), 4.4, (640, 360)) for k in range(41)]
    pictures, follower = [ArrayPicture(stadium.draw(camera)) for camera in cameras], tracker()
    found = [follower.update(picture, k / 12.5).camera for k, picture in enumerate(pictures)]
    assert follower.solve_still(pictures[-1]) is None
    assert miss(found[-1], cameras[-1]) < 10


def test_a_run_that_is_resumed_without_a_camera_carries_back_the_same_one(stadium, tmp_path):
    pictures = [ArrayPicture(stadium.draw(main_camera((14 + 0.45 * k, 0, 0), 4.2, SIZE))) for k in range(55)]
    unbroken, resumed = tracker(), tracker()
    for k in range(10):
        unbroken.update(pictures[k], k / 25)
    save_state(tmp_path / "state.npz", unbroken.state)
    resumed.state = load_state(tmp_path / "state.npz", CameraState)
    first, second = (
        next(view for k in range(10, 55) if (view := follower.update(pictures[k], k / 25)).camera).earlier_cameras()
        for follower in (unbroken, resumed)
    )
    assert 0 in first and first == second
