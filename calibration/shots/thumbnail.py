"""A descriptor of a frame: a thumbnail without black bars, and its colours, which motion hardly changes."""

from dataclasses import dataclass

import cv2
import numpy as np

from common.arrays import Array, Image
from common.picture import Picture, size_at_width

THUMBNAIL_WIDTH = 120
BAR_LEVEL = 28  # grey levels; a row or column that was never brighter is a black bar
LEAST_SIDE = 12  # pixels of a thumbnail; with fewer lit, the whole picture is dark rather than barred
BANDS = 3  # from top to bottom, each with its own histogram: a pan leaves them alone, and a cut does not
LUMA_BINS, CHROMA_BINS, CHROMA_RANGE = 8, 16, (48, 208)
SPILL = 0.15  # share of a bin that goes to each neighbour, so that flat grass does not jump between two
LAYOUT_SIZE = (32, 18)


@dataclass(frozen=True)
class Thumbnail:
    image: Image
    palette: Array  # shares of the picture by band and colour
    layout: Array  # the image at LAYOUT_SIZE


@dataclass
class Thumbnailer:
    brightest: Array | None = None  # each pixel's so far

    def __call__(self, picture: Picture) -> Thumbnail:
        width, height = size_at_width(picture, THUMBNAIL_WIDTH)
        image = picture.view((width, max(height, LEAST_SIDE)))
        grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
        is_known = self.brightest is not None and self.brightest.shape == grey.shape
        self.brightest = np.maximum(self.brightest, grey) if self.brightest is not None and is_known else grey
        left, top, width, height = cv2.boundingRect((self.brightest > BAR_LEVEL).astype(np.uint8))
        if min(width, height) >= LEAST_SIDE:
            image = image[top : top + height, left : left + width]
        return Thumbnail(image, _palette(image), cv2.resize(image, LAYOUT_SIZE, interpolation=cv2.INTER_AREA))


def recoloured(first: Array, second: Array) -> float:
    """The share of the picture that would have to change colour to turn one palette into the other."""
    return float(cv2.norm(first, second, cv2.NORM_L1)) / 2


def unmixed(before: Array, between: Array, after: Array) -> float:
    """How far a layout is from any mixture of two others, against their own distance. Near 0 in a dissolve."""
    whole, part = (layout.astype(np.float32).ravel() - before.ravel() for layout in (after, between))
    share = np.clip(whole @ part / (whole @ whole + 1), 0, 1)
    return float(np.linalg.norm(part - share * whole) / (np.linalg.norm(whole) + 1))


def _spilling(bins: int) -> Array:
    matrix = (1 - 2 * SPILL) * np.eye(bins) + SPILL * (np.eye(bins, k=1) + np.eye(bins, k=-1))
    return np.asarray(matrix / matrix.sum(0), np.float32)


_LUMA_SPILL, _CHROMA_SPILL = _spilling(LUMA_BINS), _spilling(CHROMA_BINS)


def _palette(image: Image) -> Array:
    low, high = CHROMA_RANGE
    colours = cv2.cvtColor(image, cv2.COLOR_BGR2YCrCb)
    colours[..., 1:] = colours[..., 1:].clip(low, high - 1)
    bins, ranges = [LUMA_BINS, CHROMA_BINS, CHROMA_BINS], [0, 256, low, high, low, high]
    counts = np.array([cv2.calcHist([band], [0, 1, 2], None, bins, ranges) for band in np.array_split(colours, BANDS)])
    spilt = _LUMA_SPILL @ (_CHROMA_SPILL @ counts @ _CHROMA_SPILL.T).reshape(BANDS, LUMA_BINS, -1)
    return np.asarray(spilt.ravel() / spilt.sum())
