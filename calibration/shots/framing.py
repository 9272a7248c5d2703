"""Tells a close-up from a wide view without a detector: a wide view is mostly ground, and all on it is small."""

import cv2
import numpy as np

from common.arrays import Array, Image

# A pixel is grass if its green nearly reaches its red and its blue, and exceeds their mean.
GREEN_TO_RED, GREEN_TO_BLUE, GREEN_EXCESS = 0.92, 0.95, 0.06  # all as ratios
PALEST = 0.45  # of the usual excess; less is a white shirt that the grass has tinted, or green seats
LEAST_GRASS = 0.12  # share of the picture; with less, the pitch may be dry or snowy, and is sought by its evenness
SAME_GROUND = np.array([30, 7, 7])  # in Y, Cr and Cb, from the usual colour of the picture's lower half
LEAST_PATCH = 0.03  # share of the picture; smaller patches of the ground's colour are in the stands
LEAST_GROUND = 0.28  # share of the picture; from a low camera, or behind a face, less is seen
CLOSE = 0.35  # of the picture's height; no player, and no goal, is this tall in a main camera
_SPECK = np.ones((3, 3), np.uint8)  # thinner things are lines, distant players and noise


def looks_close(image: Image) -> bool:
    """Whether there is too little ground in this thumbnail, or something on it is too tall."""
    ground = _large_patches(_grass(image))
    if ground.mean() < LEAST_GRASS:
        ground = _large_patches(_like_the_usual_colour(image))
    if ground.mean() < LEAST_GROUND:
        return True
    outline = cv2.fillConvexPoly(np.zeros_like(ground), cv2.convexHull(cv2.findNonZero(ground)), (1,))
    things = cv2.morphologyEx(outline - ground, cv2.MORPH_OPEN, _SPECK)
    # The longest upright run, since a row of boards is tall too when it is seen aslant.
    above = np.cumsum(things, axis=0, dtype=int)
    return bool((above - np.maximum.accumulate(above * (1 - things), axis=0)).max() / len(image) > CLOSE)


def _grass(image: Image) -> Array:
    blue, green, red = image.astype(np.float32).transpose(2, 0, 1)
    excess = 2 * green / (red + blue + 1) - 1
    is_green = (green > GREEN_TO_RED * red) & (green > GREEN_TO_BLUE * blue) & (excess > GREEN_EXCESS)
    return np.asarray(is_green & (excess > PALEST * np.median(excess[is_green])) if is_green.any() else is_green)


def _like_the_usual_colour(image: Image) -> Array:
    colours = cv2.cvtColor(image, cv2.COLOR_BGR2YCrCb)
    usual = np.median(colours[len(colours) // 2 :: 2, ::2].reshape(-1, 3), axis=0)
    return np.asarray((np.abs(colours - usual) < SAME_GROUND).all(2))


def _large_patches(mask: Array) -> Array:
    opened = cv2.morphologyEx(mask.astype(np.uint8), cv2.MORPH_OPEN, _SPECK)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(opened)
    is_large = stats[:, cv2.CC_STAT_AREA] >= LEAST_PATCH * mask.size
    return np.asarray(is_large[labels.astype(int)] * opened, np.uint8)
