import cv2
import numpy as np
import pytest

from calibration import Pitch
from calibration import tracker as tracker_module
from calibration.pose import PAN
from calibration.render import Stadium
from calibration.tracker import CameraTracker
from common.picture import ArrayPicture
from common.runtime import RuntimeConfig
from tests.support import main_camera

SIZE = (960, 540)


@pytest.fixture(scope="module")
def stadium():
    return Stadium.random(np.random.default_rng(5), Pitch())


def tracker(pitch=None):
    return CameraTracker(pitch=pitch, runtime=RuntimeConfig(threads=1))


def miss(found, true):
    """Median distance over the grass in view, in pixels at a width of 1920."""
    pixels = np.stack(np.meshgrid(np.linspace(0, true.width, 9), np.linspace(0, true.height, 9)), -1).reshape(-1, 2)
    ground = true.to_ground(pixels)
    ground = ground[Pitch().contains(ground)]
    return np.median(np.linalg.norm(found.project(ground) - true.project(ground), axis=1)) * 1920 / true.width


def follow(images):
    follower = tracker()
    return [follower.update(ArrayPicture(image), k / 25) for k, image in enumerate(images)]


@pytest.mark.parametrize(
    ("target", "focal"), [((0, 0, 0), 0.9), ((40, 5, 0), 2.4), ((-42, -8, 0), 2.0), ((1, -1, 0), 2.8)], ids=str
)
def test_one_frame_gives_the_camera_even_from_the_circle_and_halfway_line(stadium, target, focal):
    camera = main_camera(target, focal, SIZE)
    assert miss(tracker().solve_still(ArrayPicture(stadium.draw(camera))), camera) < 10


def test_another_pitch_size():
    pitch, camera = Pitch(96, 60), main_camera((30, 5, 0), 1.2, SIZE)
    image = Stadium.random(np.random.default_rng(5), pitch).draw(camera)
    assert miss(tracker(pitch).solve_still(ArrayPicture(image)), camera) < 6


def test_no_markings_give_no_camera(stadium):
    noise = np.random.default_rng(0).integers(0, 255, (540, 960, 3), np.uint8)
    for image in (noise, 0 * noise, stadium.draw(main_camera((20, -10, 0), 9, SIZE))):
        assert tracker().solve_still(ArrayPicture(image)) is None


def test_a_pan_is_followed_through_frames_without_paint_under_a_banner_and_bars(stadium):
    cameras = [main_camera((0.5 * k, 0, 0), 1.5 + 0.004 * k, SIZE) for k in range(50)]
    images = [stadium.draw(camera, paint=0 if 25 <= k < 35 else 0.8) for k, camera in enumerate(cameras)]
    for image in images:
        image[:30] = image[-30:] = 0
        cv2.putText(image, "HOME 1 - 0 AWAY", (40, 70), 0, 1, (255, 255, 255), 2)
    views = follow(images)
    assert {view.shot for view in views} == {0}
    assert max(miss(view.camera, camera) for view, camera in zip(views, cameras, strict=True)) < 12
    assert miss(views[-1].camera, cameras[-1]) < 3


@pytest.mark.slow
def test_a_hurried_camera_stays_on_the_paint_with_half_the_looks(stadium, monkeypatch):
    looks, refine = [], tracker_module.refine_on_paint
    monkeypatch.setattr(tracker_module, "refine_on_paint", lambda *given: looks.append(1) or refine(*given))
    cameras, hurried = [main_camera((0.5 * k, 0, 0), 1.5, SIZE) for k in range(30)], tracker()
    views = [hurried.update(ArrayPicture(stadium.draw(camera)), k / 25, hurry=True) for k, camera in enumerate(cameras)]
    assert max(miss(view.camera, camera) for view, camera in zip(views, cameras, strict=True)) < 4
    assert 14 <= len(looks) <= 17


@pytest.mark.slow
@pytest.mark.parametrize(("blend", "within"), [(1, 0), (10, 12), (30, 30)], ids=["cut", "dissolve", "slow dissolve"])
def test_a_change_between_two_green_views_starts_one_new_shot(stadium, blend, within):
    before, after = main_camera((-30, 5, 0), 1.5, SIZE), main_camera((5, 0, 0), 1.9, SIZE)
    first, second = stadium.draw(before), stadium.draw(after)
    shares = np.clip((np.arange(75) - 29) / blend, 0, 1)
    views = follow([cv2.addWeighted(first, 1 - share, second, share, 0) for share in shares])
    shots = [view.shot for view in views]
    assert shots[-1] == 1 and 30 <= shots.index(1) <= 30 + within
    assert miss(views[-1].camera, after) < 6


def test_a_camera_that_has_drifted_is_found_again(stadium):
    camera, follower = main_camera((35, 0, 0), 1.6, SIZE), tracker()
    picture = ArrayPicture(stadium.draw(camera))
    follower.update(picture, 0)
    follower.state.estimate.pose[PAN] += 0.03
    views = [follower.update(picture, k / 25) for k in range(1, 30)]
    assert miss(views[-1].camera, camera) < 3


def test_radial_distortion_is_estimated(stadium):
    straight = main_camera((25, 0, 0), 0.9, SIZE)
    bent = type(straight)(**vars(main_camera((25, 0, 0), 0.9, SIZE)) | {"k1": -0.08})
    pixels = np.stack(np.meshgrid(np.arange(960.0), np.arange(540.0)), -1) + 0.5
    sources = straight.project(bent.position + 50 * bent.rays(pixels)).astype(np.float32) - 0.5
    image = cv2.remap(stadium.draw(straight), sources, None, cv2.INTER_LINEAR)
    assert follow([image] * 10)[-1].camera.k1 == pytest.approx(-0.08, abs=0.025)


def test_the_first_frame_after_a_break_is_no_repeat(stadium):
    cameras = tracker()
    for frame in range(2):
        picture = ArrayPicture(stadium.draw(main_camera((frame / 2, 0, 0), size=SIZE)))
        cameras.follow_shots(picture, frame / 25, None)
    cameras.restart(1.0)
    assert not cameras.follow_shots(picture, 1.0, None).repeated
