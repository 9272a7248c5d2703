"""Finds a ball so fast that it is only a faint streak, by what has brightened since the frame before."""

import cv2
import numpy as np

from common.arrays import Array
from common.picture import Picture, size_at_width

WIDTH = 960
BRIGHTER_BY = 7  # grey levels
CALM = 9.0  # the most that grey levels may vary behind a streak; crowds and boards flicker by themselves
SMALLEST_AREA = 12
MOST_BLOBS = 400  # more than this is a flash or a cut


def find_streaks(before: Picture, now: Picture, motion: Array) -> Array:
    """Rows of (u, v, length, width) in the frame's pixels. `motion` (2, 3) takes pixels of `before` to `now`."""
    size = size_at_width(now, min(WIDTH, now.width))
    scale = size[0] / now.width
    earlier = cv2.warpAffine(cv2.blur(before.grey(size), (3, 3)), motion * [1, 1, scale], size, borderValue=(255,))
    # Dilating forgives a pixel or two of error in the motion, which would make every line a streak.
    rise = cv2.subtract(cv2.blur(now.grey(size), (3, 3)), cv2.dilate(earlier, np.ones((5, 5), np.uint8)))
    outlines = cv2.findContours((rise > BRIGHTER_BY).astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    streaks = []
    for outline in outlines if len(outlines) <= MOST_BLOBS else ():
        left, top, width, height = cv2.boundingRect(outline)
        if width * height >= SMALLEST_AREA and earlier[top : top + height, left : left + width].std() < CALM:
            (u, v), sides, _ = cv2.minAreaRect(outline)
            streaks.append((u + 0.5, v + 0.5, max(sides) + 1, min(sides) + 1))
    return np.reshape(streaks, (-1, 4)) / scale
