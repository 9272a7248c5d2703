"""The beam engine: the last frames' hypotheses, each linked to its parent. A motion model fills it."""

from typing import Any, Protocol

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from filter.types import Estimate, Observation, Vector

Record = Any  # one element of a structured array; kernels read its fields as attributes
# Every model's hypothesis has these, and a `mean` that starts with the position.
BEAM_FIELDS = [("parent", np.int64), ("score", float)]  # its rank in the generation before; its log score
TIE = 1e-8  # log scores this close are equal: the same events in another order, say
VOTERS = 24  # hypotheses that count in `disagreement`; those below them have next to no weight


class Beam:
    """A ring of generations. Each holds up to `width` hypotheses, best first, with scores relative to the best."""

    def __init__(self, width: int, depth: int, hypothesis: np.dtype[Any]) -> None:
        self.generations = np.zeros((depth + 2, width), hypothesis)
        self.steps_s = np.zeros(depth + 2)  # time from the generation before
        self.head = 0  # the newest generation's slot in the ring
        self.count = 0  # of its hypotheses

    def restart(self) -> Record:
        """Leave one blank hypothesis, and return it for the model to fill."""
        self.generations[self.head, 0], self.count = np.zeros((), self.generations.dtype), 1
        return self.newest[0]

    @property
    def newest(self) -> Array:
        return self.generations[self.head, : self.count]

    def open_generation(self, step_s: float) -> Array:
        """Start a generation and return its records. The model fills them, and then sets `count`."""
        self.head = (self.head + 1) % len(self.generations)
        self.steps_s[self.head] = step_s
        return self.generations[self.head]

    def best_path(self, back: int) -> tuple[Array, Array]:
        """Ring slots and ranks of the best hypothesis's ancestors, from `back` frames ago to now."""
        slots, ranks = np.empty(back + 1, np.int64), np.empty(back + 1, np.int64)
        _trace(self.generations, self.head, slots, ranks)
        return slots, ranks

    def disagreement(self, back: int) -> float:
        """Expected squared distance between the best and all other hypotheses' ancestors `back` frames ago."""
        return _disagreement(self.generations, self.head, back, np.arange(min(self.count, VOTERS)))


class MotionModel(Protocol):
    beam: Beam

    def restart(self) -> None:
        """Forget the ball."""

    def step(self, seen: Observation, step_s: float) -> None:
        """Add a generation."""

    def read(self, back: int) -> Estimate:
        """The best path's estimate for the frame `back` frames ago."""

    def revised(self, back: int) -> list[Vector]:
        """Positions in the frames up to that one as the best path now has them; as many as the beam still holds."""

    def forecast(self, ahead_s: float) -> tuple[Vector, Vector] | None:
        """Position and velocity that long after the newest frame."""


def best_first(scores: Array) -> Array:
    """Indices by falling log score. Ties keep their order, so that no processor's rounding decides them."""
    return np.rint(scores * (-1 / TIE)).argsort(kind="stable")


@kernel
def _trace(generations: Array, head: int, slots: Array, ranks: Array) -> None:
    back, rank = len(slots) - 1, 0
    for k in range(back, -1, -1):
        slots[k], ranks[k] = (head - back + k) % len(generations), rank
        rank = generations[slots[k], rank].parent


@kernel
def _disagreement(generations: Array, head: int, back: int, ancestors: Array) -> float:
    for k in range(back):
        slot = (head - k) % len(generations)
        for i in range(len(ancestors)):
            ancestors[i] = generations[slot, ancestors[i]].parent
    slot, spread, total = (head - back) % len(generations), 0.0, 0.0
    best = generations[slot, ancestors[0]]
    for i in range(len(ancestors)):
        other, weight = generations[slot, ancestors[i]], np.exp(generations[head, i].score)
        total += weight
        for axis in range(3):
            spread += weight * (other.mean[axis] - best.mean[axis]) ** 2
    return spread / total
