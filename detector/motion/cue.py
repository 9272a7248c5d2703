"""The motion network's input: a frame beside two earlier ones, with the camera's own movement taken out."""

import cv2
import numpy as np

from common.arrays import Array, Image
from common.compiled import kernel

STRIDE = 4  # pixels per cell of the network's output
GRID = 16  # the sides of its input are multiples of this
CHANNELS = 6
UNCHANGED = 128  # encodes a difference of 0
_SLACK = np.ones((3, 3), np.uint8)  # tolerates a pixel of misalignment, which would make every edge seem to move


def grey_of(image: Image) -> Array:
    return cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)


def arrived(grey: Array, previous: Array, oldest: Array) -> tuple[Array, Array]:
    """How far each pixel is brighter, and darker, than both earlier frames were anywhere near it."""
    brighter = cv2.subtract(grey, cv2.dilate(cv2.max(previous, oldest), _SLACK))
    return brighter, cv2.subtract(cv2.erode(cv2.min(previous, oldest), _SLACK), grey)


def motion_input(image: Image, previous: Array, oldest: Array) -> Array:
    """(height, width, CHANNELS) uint8, from the frame and the two earlier ones, grey and aligned with it.

    After the colours come the differences from each earlier frame, and `arrived`, which is high where a ball now is.
    """
    grey, cue = grey_of(image), np.empty((*image.shape[:2], CHANNELS), np.uint8)
    _interleave(*(part.ravel() for part in (image, grey, previous, oldest, *arrived(grey, previous, oldest), cue)))
    return cue


@kernel(nogil=True)
def _interleave(
    colours: Array, grey: Array, previous: Array, oldest: Array, brighter: Array, darker: Array, cue: Array
) -> None:
    for k in range(len(grey)):
        for colour in range(3):
            cue[CHANNELS * k + colour] = colours[3 * k + colour]
        cue[CHANNELS * k + 3] = _difference(grey[k], previous[k])
        cue[CHANNELS * k + 4] = _difference(grey[k], oldest[k])
        cue[CHANNELS * k + 5] = _difference(brighter[k], darker[k])


@kernel
def _difference(level: int, other: int) -> int:
    return min(max(int(np.int32(level)) - int(np.int32(other)) + UNCHANGED, 0), 255)
