"""Reads the number on each person's back, in a detection frame."""

from pathlib import Path

import cv2
import numpy as np

from common.arrays import Array, Image
from common.boxes import heights
from common.picture import Picture
from common.runtime import RuntimeConfig, load_network
from tracking_players.shirts.crops import READING_SIZE, SHOWN, SIDE, upper_body

SHIPPED_WEIGHTS = Path(__file__).parents[1] / "weights" / "shirts.onnx"
SHORTEST = 50  # pixels of a person; a smaller one's number is under 7 px tall
BATCH = 4  # crops; always the same, because a change of shape is slow
# Where there may be a number, it is read at two more sizes. Their errors differ, so the mean is wrong less often.
WORTH_ANOTHER_LOOK, ZOOMS, NUMBER_AT = -1.0, (1.12, 0.92), (24, 22)  # a logit; and pixels of the crop


class ShirtReader:
    def __init__(self, weights: str | None = None, runtime: RuntimeConfig | None = None) -> None:
        self._network = load_network(Path(weights or SHIPPED_WEIGHTS), runtime or RuntimeConfig(), few_shapes=True)

    def __call__(self, picture: Picture, boxes: Array) -> Array:
        """Readings (n, READING_SIZE) for boxes (n, 4); NaN for those too small to read."""
        readings, tall = np.full((len(boxes), READING_SIZE), np.nan), np.flatnonzero(heights(boxes) >= SHORTEST)
        readings[tall] = self.read([upper_body(picture, box) for box in boxes[tall]])
        return readings

    def read(self, crops: list[Image]) -> Array:
        readings = self._run(crops)
        shown = np.flatnonzero(readings[:, SHOWN] > WORTH_ANOTHER_LOOK)
        others = self._run([_zoomed(crops[row], zoom) for zoom in ZOOMS for row in shown])
        readings[shown] = np.mean([readings[shown], *np.split(others, len(ZOOMS))], 0)
        return readings

    def _run(self, crops: list[Image]) -> Array:
        readings = np.empty((len(crops), READING_SIZE))
        for start in range(0, len(crops), BATCH):
            batch = crops[start : start + BATCH]
            [output] = self._network(np.array(batch + batch[:1] * (BATCH - len(batch))))
            readings[start : start + BATCH] = output.reshape(BATCH, READING_SIZE)[: len(batch)]
        return readings


def _zoomed(crop: Image, zoom: float) -> Image:
    warp = cv2.getRotationMatrix2D(NUMBER_AT, 0, zoom)
    return cv2.warpAffine(crop, warp, (SIDE, SIDE), borderMode=cv2.BORDER_REPLICATE)
