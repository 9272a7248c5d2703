"""Reads the number on each person's back, in a key frame."""

from pathlib import Path

import numpy as np

from common.arrays import Array
from common.boxes import heights
from common.picture import Picture
from common.runtime import RuntimeConfig, load_network
from tracking_players.shirts.crops import READING_SIZE, upper_body

SHIPPED_WEIGHTS = Path(__file__).parents[1] / "weights" / "shirts.onnx"
SHORTEST = 50  # pixels of a person; a smaller one's number is under 7 px tall
BATCH = 4  # crops; always the same, because a change of shape is slow


class ShirtReader:
    def __init__(self, weights: str | None = None, runtime: RuntimeConfig | None = None) -> None:
        self._network = load_network(Path(weights or SHIPPED_WEIGHTS), runtime or RuntimeConfig())

    def __call__(self, picture: Picture, boxes: Array) -> Array:
        """Readings (n, READING_SIZE) for boxes (n, 4); NaN for those too small to read."""
        readings, tall = np.full((len(boxes), READING_SIZE), np.nan), np.flatnonzero(heights(boxes) >= SHORTEST)
        for start in range(0, len(tall), BATCH):
            rows = tall[start : start + BATCH]
            crops = [upper_body(picture, box) for box in boxes[rows]]
            [output] = self._network(np.array(crops + crops[:1] * (BATCH - len(rows))))
            readings[rows] = output.reshape(BATCH, READING_SIZE)[: len(rows)]
        return readings
