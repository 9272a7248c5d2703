"""What a detector finds, in the picture's pixels."""

from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from common.arrays import Array, ArrayIndex
from common.parallel import ParallelArrays
from common.picture import Picture, Region


@dataclass(frozen=True)
class BallCandidates(ParallelArrays):
    pixels: Array = field(default_factory=lambda: np.empty((0, 2)))  # u, v
    diameters: Array = field(default_factory=lambda: np.empty(0))  # NaN where unknown
    scores: Array = field(default_factory=lambda: np.empty(0))

    @classmethod
    def of_rows(cls, rows: Array) -> "BallCandidates":
        rows = np.asarray(rows).reshape(-1, 4)
        return cls(rows[:, :2].copy(), rows[:, 2], rows[:, 3])

    @property
    def rows(self) -> Array:
        """(n, 4), as `Detections.balls` and the filter's observations hold them."""
        return np.concatenate([self.pixels, self.diameters[:, None], self.scores[:, None]], 1)

    def __len__(self) -> int:
        return len(self.scores)

    def best_first(self) -> "BallCandidates":
        return self[(-self.scores).argsort(kind="stable")] if len(self.scores) > 1 else self

    def distances_to(self, pixels: Array) -> Array:
        """(candidates, m) for pixels (m, 2)."""
        offsets = self.pixels[:, None] - pixels
        return np.hypot(offsets[..., 0], offsets[..., 1])


@dataclass
class Detections:
    people: Array = field(default_factory=lambda: np.empty((0, 4)))  # left, top, right, bottom
    scores: Array = field(default_factory=lambda: np.empty(0))
    roles: Array = field(default_factory=lambda: np.empty((0, 3)))  # shares of goalkeeper, player, referee
    balls: Array = field(default_factory=lambda: np.empty((0, 4)))  # u, v, diameter, score

    @property
    def ball_candidates(self) -> BallCandidates:
        return BallCandidates.of_rows(self.balls)

    def keep_people(self, keep: ArrayIndex) -> "Detections":
        return Detections(self.people[keep], self.scores[keep], self.roles[keep], self.balls)

    def with_balls(self, candidates: BallCandidates) -> "Detections":
        return replace(self, balls=candidates.rows)


class DetectsObjects(Protocol):
    """All that the pipeline asks of a detector."""

    def detect(self, picture: Picture, region: Region | None = None, scale: float = 1.0) -> Detections:
        """What is in `region`, or the whole picture. `scale` is the enlargement at which it is worth looking."""
