"""The part of a person that the shirt reader sees, and the layout of what it says."""

import cv2
import numpy as np

from common.arrays import Array, Image
from common.picture import Picture

SIDE = 48  # pixels; a number is then about as tall as it is in 1080p TV
SPAN, TOP = 0.52, 0.05  # the square's side and top, in heights of the person's box: a runner leans out of a smaller one

# A reading is logits: that a number can be seen, of its tens (0 for a single digit), and of its units.
SHOWN, TENS, UNITS, READING_SIZE = 0, slice(1, 11), slice(11, 21), 21


def upper_body(picture: Picture, box: Array) -> Image:
    """At the source's resolution. What lies outside the picture repeats its edge."""
    left, top, right, bottom = box.tolist()
    side = max(round(SPAN * (bottom - top)), 2)
    x, y = round((left + right - side) / 2), round(top + TOP * (bottom - top))
    x0, y0 = min(max(x, 0), picture.width - 2), min(max(y, 0), picture.height - 2)
    x1, y1 = max(min(x + side, picture.width), x0 + 2), max(min(y + side, picture.height), y0 + 2)
    scale = min(SIDE / side, 1)  # a plane is shrunk before its colours are converted, but enlarged after
    part = picture.view((max(round((x1 - x0) * scale), 2), max(round((y1 - y0) * scale), 2)), (x0, y0, x1, y1))
    zoom = SIDE / side
    across, down = zoom * (x1 - x0) / part.shape[1], zoom * (y1 - y0) / len(part)
    warp = np.array([[across, 0, zoom * (x0 - x) + (across - 1) / 2], [0, down, zoom * (y0 - y) + (down - 1) / 2]])
    return cv2.warpAffine(part, warp, (SIDE, SIDE), borderMode=cv2.BORDER_REPLICATE)
