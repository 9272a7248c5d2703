"""Measures of boxes (..., 4), given as left, top, right and bottom."""

import numpy as np

from common.arrays import Array


def sizes(boxes: Array) -> Array:
    """Width and height."""
    return boxes[..., 2:] - boxes[..., :2]


def centres(boxes: Array) -> Array:
    return (boxes[..., :2] + boxes[..., 2:]) / 2


def areas(boxes: Array) -> Array:
    return (boxes[..., 2] - boxes[..., 0]) * heights(boxes)


def shared_areas(boxes: Array, others: Array) -> Array:
    """The area (n, m) in which each of `boxes` (n, 4) overlaps each of `others` (m, 4)."""
    (left, top, right, bottom), (other_left, other_top, other_right, other_bottom) = boxes.T[..., None], others.T
    across = np.minimum(right, other_right) - np.maximum(left, other_left)
    down = np.minimum(bottom, other_bottom) - np.maximum(top, other_top)
    return np.asarray(np.maximum(across, 0) * np.maximum(down, 0))


def heights(boxes: Array) -> Array:
    return boxes[..., 3] - boxes[..., 1]


def feet(boxes: Array) -> Array:
    """The middle of the bottom edge."""
    middles = centres(boxes)
    middles[..., 1] = boxes[..., 3]
    return middles


def moved(boxes: Array, motion: Array) -> Array:
    """The boxes after a similarity transform (2, 3). Its rotation moves their centres, but they stay upright."""
    middles, half = centres(boxes) @ motion[:, :2].T + motion[:, 2], sizes(boxes) * np.hypot(*motion[0, :2]) / 2
    return np.concatenate([middles - half, middles + half], -1)


def touching(boxes: Array, other: Array) -> Array:
    """Which of `boxes` share any area with the one box `other`."""
    return np.asarray(((boxes[..., :2] < other[2:]) & (boxes[..., 2:] > other[:2])).all(-1))
