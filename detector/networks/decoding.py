"""From RTMDet's output maps to boxes, before any are merged."""

from dataclasses import dataclass

import numpy as np

from common.arrays import Array
from common.boxes import centres
from common.parallel import ParallelArrays
from detector.classes import BALL, CLASSES, GOALKEEPER


@dataclass(frozen=True)
class RawBoxes(ParallelArrays):
    boxes: Array  # (n, 4) left, top, right, bottom
    class_scores: Array  # (n, 4) in the order of CLASSES

    def moved(self, x: int, y: int) -> "RawBoxes":
        return RawBoxes(self.boxes + [x, y, x, y], self.class_scores)

    def within(self, width: int, height: int) -> "RawBoxes":
        """Those whose middle is in an image of this size."""
        middles = centres(self.boxes)
        return self[np.asarray(((middles >= 0) & (middles < (width, height))).all(1))]

    @property
    def ball_scores(self) -> Array:
        return self.class_scores[:, BALL]

    @property
    def role_scores(self) -> Array:
        return self.class_scores[:, GOALKEEPER:]


def decode(maps: list[Array], input_height: int, min_score: float) -> RawBoxes:
    """One image's maps are each (class scores + distances to the four sides, height, width)."""
    levels = []
    for level in maps:
        y, x = np.nonzero(level[: len(CLASSES)].max(0) >= min_score)
        cells, points = level[:, y, x].T.astype(float), np.array([x, y, x, y]).T * (input_height / level.shape[1])
        levels.append(RawBoxes(points + cells[:, len(CLASSES) :] * (-1, -1, 1, 1), cells[:, : len(CLASSES)]))
    return levels[0] if len(levels) == 1 else RawBoxes.concatenate(levels)
