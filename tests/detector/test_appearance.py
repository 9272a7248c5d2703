import cv2
import numpy as np
import pytest

from common.picture import ArrayPicture
from detector.appearance import MOST_BALLS, MOST_OTHERS, BallAppearance, describe, rescored
from detector.detections import BallCandidates

YELLOW, WHITE, GRASS = (40, 220, 235), (235, 235, 235), (60, 135, 85)


def descriptor(colour, rng, diameter=9, background=GRASS):
    image = (np.full((120, 160, 3), background) + rng.normal(0, 4, (120, 160, 3))).clip(0, 255).astype(np.uint8)
    pixel = rng.integers(45, 75, 2)
    cv2.circle(image, pixel.tolist(), diameter // 2, colour, -1)
    return describe(ArrayPicture(image), pixel[None] + 0.5, np.array([diameter]))


def taught(rng, frames):
    appearance, is_ball = BallAppearance(), np.array([True, False])
    for _ in range(frames):
        both = np.r_[descriptor(YELLOW, rng), descriptor(WHITE, rng)]
        appearance = appearance.taught(both, appearance.margins(both), is_ball, ~is_ball)
    return appearance


@pytest.mark.parametrize("diameter", [7, 9, 25])
def test_a_yellow_ball_outscores_white_boots_once_it_is_known_at_any_zoom(diameter):
    rng, found = np.random.default_rng(0), BallCandidates.of_rows([[0, 0, 9, 0.4], [0, 0, 9, 0.7]])
    both = np.r_[descriptor(YELLOW, rng, diameter), descriptor(WHITE, rng, diameter)]
    assert rescored(found, taught(rng, 2).margins(both)).scores == pytest.approx(found.scores)
    ball, boot = rescored(found, taught(rng, 10).margins(both)).scores
    assert ball > 0.5 > boot


def test_the_ball_before_a_new_background_is_not_held_against():
    rng = np.random.default_rng(0)
    assert taught(rng, 10).margins(descriptor(YELLOW, rng, background=(120, 30, 30)))[0] > -0.1


def test_the_examples_are_bounded():
    rng, appearance, is_ball = np.random.default_rng(0), BallAppearance(), np.arange(40) < 20
    for _ in range(20):
        appearance = appearance.taught(rng.normal(size=(40, 192)).astype(np.float32), np.zeros(40), is_ball, ~is_ball)
    assert (len(appearance.balls), len(appearance.others)) == (MOST_BALLS, MOST_OTHERS)


@pytest.mark.parametrize("size", [(2, 2), (33, 17), (640, 360)])
def test_any_place_and_size_can_be_described(size):
    rng, picture = np.random.default_rng(0), ArrayPicture(np.zeros((*size[::-1], 3), np.uint8))
    descriptors = describe(picture, rng.uniform(-0.1, 1.1, (60, 2)) * size, 10 ** rng.uniform(-1, 3, 60))
    assert len(descriptors) == 60 and np.isfinite(descriptors).all()
