"""The beam engine: the last frames' hypotheses, each linked to its parent. A motion model fills it."""

from typing import Protocol

import numpy as np
from numba import njit

from common.arrays import Array
from filter.types import Observation, Reading, Vector


class Beam:
    """A ring of generations. Each holds up to `width` hypotheses, best first, as rows of a model's own layout."""

    def __init__(self, width: int, depth: int, row_size: int) -> None:
        self.rows = np.zeros((depth + 2, width, row_size))
        self.parents = np.zeros((depth + 2, width), np.int32)
        self.steps_s = np.zeros(depth + 2)  # time from the generation before
        self.scores = np.zeros(0)  # of the newest generation, relative to its best
        self.head = 0

    def restart(self, root: Array) -> None:
        self.rows[self.head, 0], self.scores = root, np.zeros(1)

    @property
    def newest(self) -> Array:
        return self.rows[self.head, : len(self.scores)]

    def open_generation(self, step_s: float) -> tuple[Array, Array]:
        """The rows and parent links for a model to fill. It then sets `scores`."""
        self.head = (self.head + 1) % len(self.rows)
        self.steps_s[self.head] = step_s
        return self.rows[self.head], self.parents[self.head]

    def best_path(self, back: int) -> tuple[Array, Array]:
        """Ring slots and indices of the best hypothesis's ancestors, from `back` frames ago to now."""
        return _trace(self.parents, self.head, back)

    def disagreement(self, back: int, position_column: int) -> float:
        """Expected squared distance between the best and all other hypotheses' ancestors `back` frames ago."""
        return float(_disagreement(self.rows, self.parents, self.scores, self.head, back, position_column))


class MotionModel(Protocol):
    beam: Beam

    def restart(self) -> None:
        """Forget the ball."""

    def step(self, seen: Observation, step_s: float) -> None:
        """Add a generation."""

    def read(self, back: int) -> Reading:
        """The best account of the frame `back` frames ago."""

    def forecast(self, ahead_s: float) -> tuple[Vector, Vector] | None:
        """Position and velocity that long after the newest frame."""

    def likely_places(self, ahead_s: float) -> tuple[Array, float]:
        """See `BallFilter.likely_places`."""


@njit(cache=True)
def _trace(parents: Array, head: int, back: int) -> tuple[Array, Array]:
    slots, indices, index = np.empty(back + 1, np.int64), np.empty(back + 1, np.int64), 0
    for k in range(back, -1, -1):
        slots[k], indices[k] = (head - back + k) % len(parents), index
        index = parents[slots[k], index]
    return slots, indices


@njit(cache=True)
def _disagreement(rows: Array, parents: Array, scores: Array, head: int, back: int, column: int) -> float:
    ancestors = np.arange(min(len(scores), 24))
    for k in range(back):
        links = parents[(head - k) % len(parents)]
        for i in range(len(ancestors)):
            ancestors[i] = links[ancestors[i]]
    generation, spread, total = rows[(head - back) % len(rows)], 0.0, 0.0
    for i in range(len(ancestors)):
        weight = np.exp(scores[i] - scores[0])
        total += weight
        for axis in range(column, column + 3):
            spread += weight * (generation[ancestors[i], axis] - generation[ancestors[0], axis]) ** 2
    return spread / total
