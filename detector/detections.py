"""What the detector finds, and how a network's maps become it."""

from dataclasses import dataclass, field

import numpy as np

from common.arrays import Array
from common.matching import overlap

SAME_PERSON = 0.55  # overlap above which two boxes are one person
VOTING = 0.7  # and above which they are averaged
CONTAINED, SURE_PART = 0.8, 0.75  # share of its area; and of the other's score, above which it stays all the same
BACKGROUND = 0.12  # the score that any class may have where there is nothing
MAX_PEOPLE = 120
MAX_RAW = 1000


@dataclass
class Detections:
    people: Array = field(default_factory=lambda: np.empty((0, 4)))  # left, top, right, bottom
    scores: Array = field(default_factory=lambda: np.empty(0))
    roles: Array = field(default_factory=lambda: np.empty((0, 3)))  # shares of goalkeeper, player, referee
    balls: Array = field(default_factory=lambda: np.empty((0, 4)))  # u, v, diameter, score

    def keep_people(self, keep: Array) -> "Detections":
        return Detections(self.people[keep], self.scores[keep], self.roles[keep], self.balls)


def decode(maps: list[Array], input_height: int, min_score: float) -> Array:
    """Rows of (left, top, right, bottom, four class scores) from one image's maps, each (4 scores + 4 sides, h, w)."""
    rows = []
    for level in maps:
        y, x = np.nonzero(level[:4].max(0) >= min_score)
        cells, stride = level[:, y, x].T.astype(float), input_height / level.shape[1]
        rows.append(np.c_[np.c_[x, y, x, y] * stride + cells[:, 4:] * [-1, -1, 1, 1], cells[:, :4]])
    return np.concatenate(rows)


def merge_people(raw: Array, min_score: float) -> Detections:
    """Non-maximum suppression across the three roles, whose scores share the belief that a person is there."""
    scores = np.maximum(raw[:, 5:].max(1), (raw[:, 5:] - BACKGROUND).clip(0).sum(1) + BACKGROUND)
    order = np.argsort(-scores, kind="stable")[: min(int((scores >= min_score).sum()), MAX_RAW)]
    raw, scores = raw[order], scores[order]
    areas = (raw[:, 2:4] - raw[:, :2]).prod(1)
    alive, boxes = np.ones(len(raw), bool), []
    kept: list[int] = []
    while alive.any() and len(kept) < MAX_PEOPLE:
        best = int(alive.argmax())
        shared = overlap(raw[best : best + 1, :4], raw[:, :4])[0]
        shared[best] = 1
        weights = scores**2 * (alive & (shared > VOTING))
        boxes.append(weights @ raw[:, :4] / weights.sum())
        kept.append(best)
        # A box that lies inside a surer one, or around it, is a part of that person or two people as one.
        smaller, larger = np.minimum(areas, areas[best]), np.maximum(areas, areas[best])
        inside = shared * (smaller + larger) / (1 + shared) > CONTAINED * smaller
        alive &= (shared <= SAME_PERSON) & ~(inside & (scores < SURE_PART * scores[best]))
    return Detections(
        np.reshape(boxes, (-1, 4)), scores[kept].clip(0, 1), raw[kept, 5:] / raw[kept, 5:].sum(1, keepdims=True)
    )


def merge_balls(balls: Array, most: int) -> Array:
    """The best of rows (u, v, diameter, score), without those that repeat a better one."""
    balls = balls[np.argsort(-balls[:, 3], kind="stable")]
    kept: list[Array] = []
    while len(balls) and len(kept) < most:
        kept.append(balls[0])
        balls = balls[np.linalg.norm(balls[:, :2] - balls[0, :2], axis=1) > max(1.2 * balls[0, 2], 4)]
    return np.reshape(kept, (-1, 4))
