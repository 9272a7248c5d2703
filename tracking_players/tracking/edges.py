"""Extrapolates a path to the picture's side, since the detector finds people only once they are well inside it."""

from typing import NamedTuple

import numpy as np

from common.arrays import Array

PACE_OVER_S = 0.24  # at the end of a path, over which its velocity is taken
LEAST_IN_PICTURE = 0.4  # share of a box's width; with less, the person has left the picture
NARROWEST = 0.38  # of a box's height; the picture's edge has cut a narrower one


class Steadying(NamedTuple):
    """Per frame, the similarity that takes the first frame's pixels to its own, with pixels as complex numbers."""

    factors: Array
    shifts: Array


def way_out(boxes: Array, frames: Array, ahead: Array, times: Array, steadying: Steadying, width: int) -> Array:
    """Boxes for the first of the frames `ahead`, if the path would leave by a side within them; else none.

    `boxes` are those of `frames`, which lead up to `ahead`, forwards or backwards in time.
    """
    first = int(np.argmax(np.abs(times[frames] - times[frames[-1]]) <= PACE_OVER_S))
    if first == len(frames) - 1 or not len(ahead):
        return np.empty((0, 4))
    (left, top, right, bottom), (before, last) = boxes[[first, -1]].T, frames[[first, -1]]
    (factors, shifts), leaves_left = steadying, left[1] + right[1] < width
    # The side towards the middle of the picture is never cut off.
    corners = ((right if leaves_left else left) + 1j * top - shifts[[before, last]]) / factors[[before, last]]
    onwards = (times[ahead] - times[last]) / (times[last] - times[before])
    corner = (corners[1] + (corners[1] - corners[0]) * onwards) * factors[ahead] + shifts[ahead]
    height = bottom[1] - top[1]
    own_width = max(*(right - left), NARROWEST * height)
    lefts = corner.real - own_width * leaves_left
    is_out = np.minimum(lefts + own_width, width - lefts) <= LEAST_IN_PICTURE * own_width
    return np.c_[lefts, corner.imag, lefts + own_width, corner.imag + height][: is_out.argmax()]
