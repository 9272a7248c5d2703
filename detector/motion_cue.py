"""The motion network's input: a frame beside two earlier ones, with the camera's own movement taken out."""

import cv2
import numpy as np

from common.arrays import Array, Image

STRIDE = 4  # pixels per cell of the network's output
GRID = 16  # the sides of its input are multiples of this
CHANNELS = 6
UNCHANGED = 128  # the value of a difference of nothing
_SLACK = np.ones((3, 3), np.uint8)  # forgives a pixel of error in the alignment, which would make every edge move


def grey_of(image: Image) -> Array:
    return cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)


def arrived(grey: Array, previous: Array, oldest: Array) -> tuple[Array, Array]:
    """How far each pixel is brighter, and darker, than both earlier frames were anywhere near it."""
    brighter = cv2.subtract(grey, cv2.dilate(cv2.max(previous, oldest), _SLACK))
    return brighter, cv2.subtract(cv2.erode(cv2.min(previous, oldest), _SLACK), grey)


def motion_input(image: Image, previous: Array, oldest: Array) -> Array:
    """(height, width, CHANNELS) uint8, from the frame and the two earlier ones, grey and aligned with it.

    After the colours come the differences from each earlier frame, and what has `arrived`, as a ball does.
    """
    grey = grey_of(image)
    pairs = (grey, previous), (grey, oldest), arrived(grey, previous, oldest)
    return cv2.merge([*cv2.split(image), *(cv2.addWeighted(a, 1, b, -1, UNCHANGED) for a, b in pairs)])
