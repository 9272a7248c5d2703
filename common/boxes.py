"""Measures of boxes (..., 4), given as left, top, right and bottom."""

import numpy as np

from common.arrays import Array


def sizes(boxes: Array) -> Array:
    """Width and height."""
    return boxes[..., 2:] - boxes[..., :2]


def centres(boxes: Array) -> Array:
    return (boxes[..., :2] + boxes[..., 2:]) / 2


def areas(boxes: Array) -> Array:
    return sizes(boxes).prod(-1)


def heights(boxes: Array) -> Array:
    return boxes[..., 3] - boxes[..., 1]


def feet(boxes: Array) -> Array:
    """The middle of the bottom edge."""
    return centres(boxes) * [1, 0] + boxes[..., 2:] * [0, 1]


def moved(boxes: Array, motion: Array) -> Array:
    """By a similarity (2, 3) that turns them too little to matter."""
    middles, half = centres(boxes) @ motion[:, :2].T + motion[:, 2], sizes(boxes) * np.hypot(*motion[0, :2]) / 2
    return np.concatenate([middles - half, middles + half], -1)


def touching(boxes: Array, other: Array) -> Array:
    """Which of `boxes` share any area with the one box `other`."""
    return np.asarray(((boxes[..., :2] < other[2:]) & (boxes[..., 2:] > other[:2])).all(-1))
