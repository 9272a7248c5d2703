"""The images that the networks learn from show what their labels say."""

import numpy as np
import pytest

from common.boxes import areas, centres, heights, sizes
from common.matching import overlap
from detector.classes import BALL, PLAYER
from detector.motion.cue import UNCHANGED
from detector.train.cutouts import cut_people, posed
from detector.train.dataset import LabelledImage
from detector.train.mosaics import MosaicSampler
from detector.train.motion.movers import Footage
from detector.train.motion.sequences import SequenceSampler
from detector.train.staging import Cast, Stage, add_crowd
from synthetic.figures import Kit, paste, person_sprite, sprite_box

GRASS = (50, 130, 70)


def grass(height, width):
    return np.full((height, width, 3), GRASS, np.uint8)


@pytest.fixture(scope="module")
def item():
    """Two players alone and, between them, two who touch."""
    image, boxes = grass(360, 640), []
    sprite = person_sprite(60, Kit((40, 40, 220), (240, 240, 240), (40, 40, 220)), 1, 0.7, 0.5)
    for left in (60, 280, 290, 500):
        paste(image, sprite, left, 200)
        boxes.append(sprite_box(sprite) + [left, 200, left, 200])
    return LabelledImage(image, np.array(boxes), np.full(4, PLAYER), ball_labelled=False)


def test_only_people_who_stand_alone_are_cut_out_and_no_grass_comes_along(item):
    figures = cut_people([item])
    blue, green, red, alpha = figures[0].sprite[figures[0].sprite[..., 3] > 200].T
    assert len(figures) == 2 and (green > np.maximum(blue, red) + 25).mean() < 0.02


def test_a_fallen_figure_has_a_lying_box(item):
    width, height = sizes(posed(cut_people([item])[0], 80, np.pi / 2).box)
    assert width == pytest.approx(80, abs=5) and height < width / 1.5


def test_a_crowd_overlaps_and_all_of_it_is_labelled(item):
    cast, overlapping = Cast([item], np.random.default_rng(0)), 0
    for _ in range(20):
        stage = Stage(grass(300, 400), [], [], 50)
        add_crowd(stage, cast, 6)
        boxes = np.array(stage.boxes)
        y, x = np.nonzero(stage.image[..., 2] > GRASS[2] + 60)  # no shadow is red
        assert (
            ((np.c_[x, y][:, None] >= boxes[:, :2] - 2) & (np.c_[x, y][:, None] <= boxes[:, 2:] + 2))
            .all(2)
            .any(1)
            .all()
        )
        overlapping += ((overlap(boxes, boxes) > 0.3).sum(1) > 1).sum()
    assert overlapping >= 15


def test_nobody_is_hidden_entirely(item):
    stage, figure = Stage(grass(100, 100), [], [], 60), cut_people([item])[0]
    assert stage.add(figure, np.array([30, 20])) and not stage.add(posed(figure, 66), np.array([28, 16]))
    assert len(stage.boxes) == 1


def test_mosaics_hold_balls_and_people_of_the_sizes_that_are_searched_for(item):
    sampler = MosaicSampler([item], np.random.default_rng(0))
    mosaics = [sampler.sample(224, 224) for _ in range(40)]
    boxes, labels = (
        np.array([box for m in mosaics for box in m.boxes]),
        np.array([k for m in mosaics for k in m.labels]),
    )
    assert (areas(boxes) > 0).all() and (centres(boxes) > 0).all() and (centres(boxes) < 224).all()
    assert (labels == BALL).sum() > 20 and 35 < np.median(heights(boxes[labels == PLAYER])) < 65


def test_a_labelled_ball_has_moved_in_its_sequence(item):
    sampler = SequenceSampler([item], np.random.default_rng(0))
    changes = [
        np.abs(sequence.cue[max(v - 4, 0) : v + 5, max(u - 4, 0) : u + 5, 3:].astype(int) - UNCHANGED).max()
        for sequence in (sampler.sample() for _ in range(60))
        for u, v in sequence.balls.astype(int)
    ]
    assert len(changes) > 30 and np.quantile(changes, 0.1) > 8


def test_blended_fields_show_a_fast_thing_twice_around_its_place():
    sprite = np.ones((1, 1, 4), np.float32)
    footage = Footage([], 40, np.zeros(2), 0.1, field_gap=0.5)
    assert footage.doubled_sprite(sprite, np.array([8.0, 0]))[0, :, 3].tolist() == [0.5, 0, 0, 0, 0.5]
