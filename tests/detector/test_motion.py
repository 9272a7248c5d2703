"""The shipped motion network on drawn video: a stadium under a pan, with a ball or with something that is not one."""

import cv2
import numpy as np
import pytest

from calibration import Pitch
from calibration.render import Stadium
from common.picture import ArrayPicture
from common.runtime import RuntimeConfig
from detector import DetectorConfig
from detector.detections import BallCandidates
from detector.evidence import combined, motion_evidence
from detector.motion.cue import motion_input
from detector.motion.finder import MotionDetector, Reach, _aligned, _in_indices
from detector.motion.patches import PATCH, align_patches
from synthetic import scenery
from synthetic.figures import ball_sprite, paste
from tests.support import main_camera

WIDTH, HEIGHT, PAN = 896, 504, 200  # pixels, and pixels a second
GRASS, STANDS = np.array([600.0, 420]), np.array([500.0, 30])
WHITE, ORANGE, DARK = (250, 250, 250), (40, 130, 250), (60, 60, 60)


@pytest.fixture(scope="module")
def stadium():
    return Stadium.random(np.random.default_rng(5), Pitch()).draw(main_camera((0, 25, 0), size=(WIDTH, HEIGHT)))


@pytest.fixture(scope="module", params=["auto", "f32"])
def detector(request):
    return MotionDetector(DetectorConfig(), RuntimeConfig(precision=request.param, threads=1))


def newest_candidates(detector, stadium, draw, fps=25, **looking):
    """`draw` gets each frame and its time, which is 0 for the newest."""
    detector.follow(None)
    for time_s in np.arange(-6, 1) / fps:
        shift = np.array([[1, 0, PAN * time_s], [0, 1, 0]])
        image = cv2.warpAffine(stadium, shift, (WIDTH, HEIGHT), borderMode=cv2.BORDER_REFLECT)
        draw(image, time_s)
        detector.follow(np.array([[1, 0, PAN / fps / WIDTH], [0, 1, 0], [0, 0, 1]]))
        found = detector.detect(ArrayPicture(image), time_s, DetectorConfig.motion_height, **looking)
    return found


def flying(place, colour, smear=(0, 0)):
    sprite = ball_sprite(7, colour, np.random.default_rng(0), smear)
    return lambda image, time_s: paste(image, sprite, *(place + np.array([-300, 80]) * time_s - len(sprite) / 2))


@pytest.mark.parametrize(
    ("place", "colour", "smear", "fps"),
    [
        (GRASS, WHITE, (0, 0), 25),
        (GRASS, WHITE, (-16, 3), 25),
        (GRASS, ORANGE, (0, 0), 25),
        (GRASS, DARK, (0, 0), 25),
        (STANDS, WHITE, (0, 0), 25),
        (STANDS, WHITE, (0, 0), 60),
    ],
)
def test_a_flying_ball_is_the_best_candidate(detector, stadium, place, colour, smear, fps):
    found = newest_candidates(detector, stadium, flying(place, colour, smear), fps)
    # A streak has no sharp middle: where the network puts it varies by 3.5 px with its place in the grid.
    assert (np.abs(found.pixels[0] - place) < 2.5 + np.abs(smear) / 8).all() and found.scores[0] > 0.5


def test_a_quick_look_finds_the_ball_only_near_where_it_is_expected(detector, stadium):
    near, far = (
        newest_candidates(detector, stadium, flying(GRASS, WHITE), expected=GRASS[None] + miss, reach=Reach.EXPECTED)
        for miss in (20, -200)
    )
    assert near.pixels[0] == pytest.approx(GRASS, abs=2.5) and near.scores[0] > 0.5 and not len(far)


def test_a_watched_place_gets_a_patch_when_all_others_are_taken(stadium):
    detector = MotionDetector(DetectorConfig(motion_patches=1), RuntimeConfig(threads=1))
    plain, watching = (
        newest_candidates(detector, stadium, flying(GRASS, WHITE), expected=GRASS[None] - 200, watched=watched)
        for watched in (np.empty((0, 2)), GRASS + [[-8, 0], [8, 0]])
    )
    assert watching.pixels[0] == pytest.approx(GRASS, abs=2.5) and not len(plain)


def test_lines_a_graphic_a_flag_and_a_scrolling_board_are_no_ball(detector, stadium):
    rng = np.random.default_rng(1)
    logo, board = scenery.logo_sprite(40, rng), scenery.sloping(scenery.board_strip(500, 24, rng), 0)

    def draw(image, time_s):
        paste(image, board, 200 + (PAN + 90) * time_s, 90)
        paste(image, scenery.flag_sprite(40, ORANGE, 1 + 6 * time_s), 700 + PAN * time_s, 250)
        paste(image, logo, 40, 420)

    assert newest_candidates(detector, stadium, draw).scores.max(initial=0) < 0.5


def test_nothing_is_compared_across_a_cut(detector, stadium):
    newest_candidates(detector, stadium, flying(GRASS, WHITE))
    detector.follow(None)
    assert not len(detector.detect(ArrayPicture(stadium[::-1].copy()), 0.04, 54))


def test_looks_and_motion_add_up_and_either_counts_alone():
    seen = BallCandidates.of_rows([[100, 100, 9, 0.4], [300, 100, 9, 0.55], [500, 100, 20, 0.2]])
    moving = BallCandidates.of_rows([[103, 100, np.nan, 0.5], [700, 100, np.nan, 0.45], [506, 100, np.nan, 0.5]])
    expected = [[100, 100, 9, 0.7], [506, 100, np.nan, 0.6], [300, 100, 9, 0.55], [700, 100, np.nan, 0.45]]
    assert combined(seen, moving, 60).rows == pytest.approx(np.array(expected), nan_ok=True)


def test_motion_on_a_person_counts_for_less():
    moving = BallCandidates.of_rows([[110, 158, np.nan, 0.9], [400, 100, np.nan, 0.7]])
    assert motion_evidence(moving, np.array([[100.0, 100, 125, 160]])).pixels.tolist() == [[400, 100], [110, 158]]


def test_a_second_look_finds_a_ball_that_left_its_patch(detector, stadium):
    pictures, fly = [], flying(GRASS, WHITE)

    def draw(image, time_s):
        fly(image, time_s)
        pictures.append(ArrayPicture(image))

    assert not len(newest_candidates(detector, stadium, draw, expected=GRASS[None] - 200, reach=Reach.EXPECTED))
    found = detector.look_again(pictures[-1], GRASS[None] - 200, np.empty((0, 4)), Reach.PROPOSALS)
    assert found.pixels[0] == pytest.approx(GRASS, abs=2.5)


def test_patches_are_aligned_as_the_whole_picture_is(stadium):
    grey = cv2.GaussianBlur(cv2.cvtColor(stadium, cv2.COLOR_BGR2GRAY), (0, 0), 1)
    to_now = np.array([[1.01, 0.004, 0.02], [-0.004, 1.01, -0.01], [0.01, 0, 1]])
    now, corners = np.full_like(grey, 7), np.array([[400, 200], [WIDTH - PATCH, 100], [0, 60]])
    whole, patches = _aligned(grey, to_now, now), np.full((len(corners), PATCH, PATCH), 7, np.uint8)
    align_patches(grey, _in_indices(to_now, WIDTH, WIDTH), corners, patches)
    for (left, top), patch in zip(corners, patches, strict=True):
        assert np.median(cv2.absdiff(patch, whole[top : top + PATCH, left : left + PATCH])) <= 1
    assert cv2.absdiff(patches[0], whole[200:, 400:][:PATCH, :PATCH]).max() <= 3
    assert (patches[2, :, :10] == 7).all()  # it was out of view


def test_the_networks_input_holds_the_colours_and_three_differences():
    image = np.full((8, 8, 3), 100, np.uint8)
    image[4, 4] = 250
    cue = motion_input(image, np.full((8, 8), 90, np.uint8), np.full((8, 8), 240, np.uint8))
    assert cue[0, 0].tolist() == [100, 100, 100, 138, 0, 128] and cue[4, 4].tolist() == [250, 250, 250, 255, 138, 138]


@pytest.mark.parametrize(("person_height", "width"), [(40, 1536), (66, 1280), (70, 960), (135, 960), (160, 512)])
def test_motion_is_looked_for_in_the_calibrations_image_while_players_have_a_usable_size(
    detector, person_height, width
):
    detector.follow(None)
    detector.detect(ArrayPicture(np.zeros((1080, 1920, 3), np.uint8)), 0, person_height)
    assert detector.earlier[-1].grey.shape[1] == width
