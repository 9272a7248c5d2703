"""Halves or quarters an image. Every frame's planes go through this, so the usual kind has kernels of its own."""

import cv2
import numpy as np

from common.arrays import Array
from common.compiled import kernel

KERNEL_FROM = 1 << 16  # pixels; for fewer, the call costs more than it saves


def halved(image: Array) -> Array:
    """With even sides, each pixel is the rounded mean of four."""
    height, width = image.shape[:2]
    is_plane = image.ndim == 2 and image.dtype == np.uint8 and image.flags.c_contiguous
    if not is_plane or image.size < KERNEL_FROM or height % 2 or width % 2:
        return cv2.resize(image, (width // 2, height // 2), interpolation=cv2.INTER_LINEAR)
    pairs, half = image.view(np.uint16), np.empty((height // 2, width // 2), np.uint8)
    pairs.flags.writeable = False  # so that one compiled version serves all
    _halve(pairs, half)
    return half


def quartered(image: Array) -> Array:
    """Of a grey image: the rounded means of sixteen pixels. The rows and columns that fill no square are left out."""
    height, width = len(image) // 4, image.shape[1] // 4
    if image.dtype != np.uint8 or not height * width:
        return cv2.resize(image, (max(width, 1), max(height, 1)), interpolation=cv2.INTER_AREA)
    fours, quarter = np.ascontiguousarray(image[:, : 4 * width]).view(np.uint32), np.empty((height, width), np.uint8)
    fours.flags.writeable = False
    _quarter(fours, quarter)
    return quarter


@kernel(nogil=True)
def _quarter(fours: Array, quarter: Array) -> None:
    """Four neighbours are read as one number, whose halves each gather two of them."""
    for y in range(len(quarter)):
        row = quarter[y]
        for x in range(len(row)):
            pairs = 0
            for k in range(4):
                pairs += (fours[4 * y + k, x] & 0xFF00FF) + (fours[4 * y + k, x] >> 8 & 0xFF00FF)
            row[x] = ((pairs & 0xFFFF) + (pairs >> 16) + 8) >> 4


@kernel(nogil=True)
def _halve(pairs: Array, half: Array) -> None:
    """Neighbours are read as one number, which the compiler turns into whole vectors."""
    for y in range(len(half)):
        upper, lower, row = pairs[2 * y], pairs[2 * y + 1], half[y]
        for x in range(len(row)):
            row[x] = ((upper[x] & 255) + (upper[x] >> 8) + (lower[x] & 255) + (lower[x] >> 8) + 2) >> 2
