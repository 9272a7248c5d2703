"""Smooth lines of any width. OpenCV fills a polygon and two discs for each piece of one, which takes far longer."""

import math

from common.arrays import Array
from common.compiled import kernel

FAR_OUTSIDE = 20_000  # pixels; a point beyond is as good as unknown


@kernel
def stroke(luma: Array, chroma: Array, points: Array, width: float, codes: Array) -> None:
    """Through points (n, 2), with round ends, and broken where one is NaN. Two equal points make a disc."""
    _stroke_plane(luma, points, width, codes[:1])
    _stroke_plane(chroma, (points - 0.5) / 2, width / 2, codes[1:])


@kernel
def _stroke_plane(image: Array, points: Array, width: float, colour: Array) -> None:
    reach = width / 2 + 0.5  # a pixel's share of the colour falls from 1 to 0 over the last pixel of this
    for k in range(len(points) - 1):
        u, v = points[k, 0], points[k, 1]
        across, down = points[k + 1, 0] - u, points[k + 1, 1] - v
        if not abs(u) + abs(v) + abs(across) + abs(down) < FAR_OUTSIDE:
            continue
        per_squared_length = 1 / max(across * across + down * down, 1e-9)
        top, bottom = math.ceil(min(v, v + down) - reach), math.floor(max(v, v + down) + reach)
        for y in range(max(top, 0), min(bottom + 1, image.shape[0])):
            start, end = 0.0, 1.0  # the part of the piece that is within reach of this row
            if abs(down) > 1:
                start, end = min(max((y - reach - v) / down, 0.0), 1.0), min(max((y + reach - v) / down, 0.0), 1.0)
            left, right = u + min(start * across, end * across), u + max(start * across, end * across)
            for x in range(max(math.ceil(left - reach), 0), min(math.floor(right + reach) + 1, image.shape[1])):
                along = min(max(((x - u) * across + (y - v) * down) * per_squared_length, 0.0), 1.0)
                share = min(reach - math.sqrt((x - u - along * across) ** 2 + (y - v - along * down) ** 2), 1.0)
                if share > 0:
                    for channel in range(len(colour)):
                        image[y, x, channel] += round(share * (colour[channel] - image[y, x, channel]))
