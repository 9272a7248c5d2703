import itertools

import cv2
import numpy as np
import pytest

from calibration import Pitch
from common.matching import overlap
from common.picture import ArrayPicture
from detector import Detections
from detector.motion.proposals import propose_motion
from detector.regions.mosaic import Crop, detect_on_mosaic, lay_out
from detector.regions.newcomers import standing_out
from detector.regions.windows import crops_of, windows_around
from tests.support import main_camera
from tracking_players.tracking.region_proposals import MOST_NEWCOMERS, propose_regions

GRASS, RED = (60, 130, 70), (0, 0, 255)
NOBODY = np.empty((0, 4))


class RedBoxes:
    def detect(self, picture, region=None, scale=1.0):
        is_red = picture.view((picture.width, picture.height))[..., 2] > 160
        x, y, width, height, _ = cv2.connectedComponentsWithStats(is_red.astype(np.uint8))[2][1:].T.astype(float)
        boxes = np.c_[x, y, x + width, y + height]
        return Detections(boxes, np.full(len(x), 0.8), np.ones((len(x), 3)) / 3, np.c_[x, y, width, np.ones(len(x))])


def pitch_with(boxes):
    image = np.full((720, 1280, 3), GRASS, np.uint8)
    for left, top, right, bottom in np.asarray(boxes, int):
        image[top:bottom, left:right] = RED
    return image


def test_crops_lie_apart_and_fill_most_of_their_mosaic():
    sizes = np.random.default_rng(0).integers((40, 60), (90, 90), (25, 2))
    mosaic = lay_out([Crop((0, 0, *size), 1) for size in sizes])
    assert (overlap(mosaic.places, mosaic.places) > 0).sum() == 25
    assert (mosaic.places[:, 2:] <= (mosaic.width, mosaic.height)).all()
    assert sizes.prod(1).sum() > 0.65 * mosaic.width * mosaic.height


def test_near_and_far_people_and_those_at_the_edge_come_back_once_and_in_place():
    boxes = np.array([[100.0, 100, 114, 136], [600, 500, 644, 620], [654, 510, 698, 630], [1260, 640, 1280, 720]])
    heights = np.array([36.0, 120, 120, 130])
    mosaic = lay_out(crops_of(windows_around(boxes, heights), 44 / heights, (1280, 720)))
    found = detect_on_mosaic(RedBoxes(), ArrayPicture(pitch_with(boxes)), mosaic)
    assert len(mosaic.crops) == 3 and len(found.whole.people) == 4 and not len(found.cut)
    assert (overlap(boxes, found.whole.people).max(1) > 0.85).all()
    assert (found.whole.ball_candidates.distances_to(boxes[:, :2]).min(0) < 4).all()


def test_someone_who_reaches_out_of_a_crop_is_only_a_lead():
    mosaic = lay_out([Crop((100, 100, 200, 200), 1), Crop((150, 300, 250, 400), 1), Crop((160, 300, 260, 400), 1)])
    found = detect_on_mosaic(RedBoxes(), ArrayPicture(pitch_with([[120, 170, 140, 230], [190, 320, 210, 380]])), mosaic)
    assert found.whole.people.tolist() == [[190, 320, 210, 380]] and found.cut.tolist() == [[120, 170, 140, 200]]


def test_a_person_stands_out_and_lines_do_not():
    image = pitch_with([[300, 400, 322, 460], [1266, 200, 1280, 260]])
    image[100:104], image[:, 640:644] = 255, 255
    pixels = standing_out(ArrayPicture(image), 60)
    assert np.array(sorted(pixels[:2].tolist())) == pytest.approx(np.array([[311, 430], [1273, 230]]), abs=18)
    assert ((pixels[:, 1] > 150) & (pixels[:, 1] < 660)).sum() == 2  # but for where lines cross, or leave the picture


def test_a_newcomer_on_the_grass_is_looked_at_before_any_number_of_board_letters():
    camera = main_camera((0, 15, 0))
    letters = camera.project(np.array([[x, 35, 0.9] for x in range(-20, 20, 3)], float))
    runner = camera.project(np.array([[8.0, 5, 0.9]]))
    boxes, _ = propose_regions(NOBODY, NOBODY, np.r_[letters, runner], camera, Pitch())
    assert len(boxes) == MOST_NEWCOMERS and (boxes[0, :2] + boxes[0, 2:]) / 2 == pytest.approx(runner[0])


def test_a_ball_stirs_more_than_a_restless_crowd_or_a_boot():
    rng, frames = np.random.default_rng(0), []
    for step in range(3):
        grey = np.full((240, 480), 100, np.uint8)
        grey[:60] = rng.integers(60, 140, (60, 480))
        for left, level in ((100 + 10 * step, 170), (300 + 5 * step, 230)):
            grey[150:153, left : left + 3] = level
        frames.append(grey)
    places = propose_motion(*frames[::-1], np.array([[296.0, 120, 320, 155]]))
    assert places[0] == pytest.approx([121, 151], abs=7)
    assert any(np.abs(place - [311, 151]).max() < 12 for place in itertools.islice(places, 4))
