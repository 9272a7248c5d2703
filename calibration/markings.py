"""Runs the marking network and turns its maps into named points."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from scipy.special import expit

from calibration.pose import centred
from common.arrays import Array
from common.picture import Picture, size_at_width
from common.runtime import RuntimeConfig, load_network

INPUT_WIDTH = 512
STRIDE = 4
SHIPPED_WEIGHTS = Path(__file__).with_name("weights") / "markings.onnx"
PAINT_THRESHOLD = 0.3
POINTS_PER_MARKING = 40
MIN_GRASS_SHARE = 0.1


@dataclass(frozen=True)
class Markings:
    points: Array  # (n, 2) centred image points
    names: Array  # (n,) index into MARKINGS
    paint: Array  # at the network's stride, the chance that a marking is in or beside each cell
    aspect: float  # the picture's height over its width


class MarkingFinder:
    def __init__(self, weights: Path, runtime: RuntimeConfig) -> None:
        self._network = load_network(weights, runtime)

    def __call__(self, picture: Picture) -> Markings | None:
        """None when there is too little grass for the network to be worth running."""
        width, height = size_at_width(picture, INPUT_WIDTH)
        image = picture.view((width, height))
        blue, green, red = image[::8, ::8].astype(np.float32).transpose(2, 0, 1)
        if ((green > 0.92 * red) & (green > 0.9 * blue) & (2 * green > red + blue + 6)).mean() < MIN_GRASS_SHARE:
            return None
        padded = cv2.copyMakeBorder(image, 0, -height % 32, 0, 0, cv2.BORDER_CONSTANT)
        logits = self._network(padded[None])[0][0, :, : max(height // STRIDE, 1)]
        paint = expit(logits[0])
        rows, columns = np.nonzero(paint > PAINT_THRESHOLD)
        names = logits[1:, rows, columns].argmax(0)
        # A line between two cells lights both; their centre of mass finds it to a fraction of a cell.
        mass = cv2.boxFilter(paint, -1, (3, 3), normalize=False)[rows, columns]
        shifts = [cv2.filter2D(paint, -1, k)[rows, columns] / mass for k in (_SLOPE, _SLOPE.T)]
        pixels = (np.c_[columns + shifts[0], rows + shifts[1]] + 0.5) * STRIDE
        keep = np.zeros(len(names), bool)
        for name in np.unique(names):
            members = np.flatnonzero(names == name)
            keep[members[:: len(members) // POINTS_PER_MARKING + 1]] = len(members) >= 3
        near_paint = cv2.dilate(paint, np.ones((3, 3), np.uint8))
        return Markings(centred(pixels[keep], width, height), names[keep], near_paint, height / width)


_SLOPE = np.array([[-1, 0, 1]] * 3, np.float32)
