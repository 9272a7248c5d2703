"""Text in any alphabet. OpenCV 4 has only ASCII, so other names are drawn from matplotlib's font."""

from functools import lru_cache

import cv2
import numpy as np

from common.arrays import Array

OVERSAMPLING = 4
CAPITAL_HEIGHT = 0.73  # of DejaVu Sans, in font sizes
ABOVE, BELOW = 0.3, 0.3  # room for accents and descenders, in capital heights


@lru_cache(maxsize=256)
def lettering(text: str, capital_height: int) -> tuple[Array, int]:
    """How much ink (rows, columns, 1) each pixel gets, from 0 to 1, and the row of the baseline."""
    from matplotlib.textpath import TextPath

    size = OVERSAMPLING * capital_height / CAPITAL_HEIGHT
    outlines = TextPath((0, 0), text.replace("$", r"\$"), size).to_polygons()
    baseline = round(capital_height * (1 + ABOVE))
    width = int(max((np.max(outline, 0)[0] for outline in outlines), default=0) / OVERSAMPLING) + 1
    height = baseline + round(capital_height * BELOW)
    large = np.zeros((OVERSAMPLING * height, OVERSAMPLING * width), np.uint8)
    flipped = [np.round(np.multiply(outline, (1, -1)) + (0, OVERSAMPLING * baseline)) for outline in outlines]
    cv2.fillPoly(large, [outline.astype(np.int32) for outline in flipped], (255,))
    return cv2.resize(large, (width, height), interpolation=cv2.INTER_AREA)[..., None] / 255, baseline
