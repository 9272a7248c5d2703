"""Runs the marking network and turns its maps into named points."""

from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np
from scipy.special import expit

from calibration.pose import centred
from common.arrays import Array
from common.picture import Picture, size_at_width
from common.runtime import RuntimeConfig, load_network

SHIPPED_WEIGHTS = Path(__file__).parents[1] / "weights" / "markings.onnx"
INPUT_WIDTH, INPUT_MULTIPLE = 512, 32  # pixels; the network's sides are multiples of its coarsest stride
PIXEL = 1 / INPUT_WIDTH  # of the network's input, in image widths
STRIDE = 4  # pixels per cell of its maps
PAINT_THRESHOLD = 0.3  # its chance of paint at which a cell becomes a point
FEWEST_POINTS, MOST_POINTS = 3, 40  # of a marking: fewer are noise, and more would outvote the short markings
EVEN_POINTS = 320  # enough to show a short line

_SLOPE = np.array([[-1, 0, 1]] * 3, np.float32)


@dataclass(frozen=True)
class Markings:
    points: Array  # (n, 2) centred image points
    names: Array | None  # (n,) index into MARKINGS; None lets any point match any marking
    even_points: Array  # (m, 2) spread evenly over the paint, whatever its names
    paint: Array  # at the network's stride, the chance that a marking is in or beside each cell
    aspect: float  # the picture's height over its width

    @property
    def unnamed(self) -> "Markings":
        return replace(self, points=self.even_points, names=None)


class MarkingFinder:
    def __init__(self, weights: Path, runtime: RuntimeConfig) -> None:
        self._network = load_network(weights, runtime)

    def __call__(self, picture: Picture) -> Markings:
        width, height = size_at_width(picture, INPUT_WIDTH)
        image = picture.view((width, height))
        padded = cv2.copyMakeBorder(image, 0, -height % INPUT_MULTIPLE, 0, 0, cv2.BORDER_CONSTANT)
        logits = self._network(padded[None])[0][0, :, : max(height // STRIDE, 1)]
        paint, name_logits = expit(logits[0]), logits[1:]
        rows, columns = np.nonzero(paint > PAINT_THRESHOLD)
        names, pixels = name_logits[:, rows, columns].argmax(0), _centres_of_mass(paint, rows, columns) * STRIDE
        keep, near_paint = _thinned(names), cv2.dilate(paint, np.ones((3, 3), np.uint8))
        points = centred(pixels, width, height)
        even = np.linspace(0, len(points) - 1, min(len(points), EVEN_POINTS)).astype(int)
        return Markings(points[keep], names[keep], points[even], near_paint, height / width)


def _centres_of_mass(paint: Array, rows: Array, columns: Array) -> Array:
    """(n, 2) in cells. A line between two cells lights both, which places it to a fraction of one."""
    mass = cv2.boxFilter(paint, -1, (3, 3), normalize=False)[rows, columns]
    across, down = (cv2.filter2D(paint, -1, slope)[rows, columns] / mass for slope in (_SLOPE, _SLOPE.T))
    return np.c_[columns + across, rows + down] + 0.5


def _thinned(names: Array) -> Array:
    """Which points to keep: evenly up to MOST_POINTS of each marking that has enough."""
    keep = np.zeros(len(names), bool)
    for name in np.unique(names):
        members = np.flatnonzero(names == name)
        keep[members[:: len(members) // MOST_POINTS + 1]] = len(members) >= FEWEST_POINTS
    return keep
