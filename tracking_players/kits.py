"""Describes a person's kit in six numbers that change little between sun and shade."""

import numpy as np

from common.arrays import Array
from common.picture import Picture, Region

KIT_SIZE = 6  # lightness, red against green and yellow against blue, of the shirt and then of the shorts
SHIRT_LIGHTNESS, SHORTS_LIGHTNESS = 0, 3

# A person and the grass on both sides are resized to a patch.
PATCH = (16, 24)  # width and height in pixels
REACH_IN_WIDTHS, REACH_IN_HEIGHTS = 0.7, 0.3  # of the box, from its middle; the larger counts
SHIRT_ROWS, SHORTS_ROWS, BODY_COLUMNS = slice(4, 12), slice(12, 17), slice(3, 13)
GRASS_ROWS = slice(10, None)  # of the outermost columns; higher up there may be boards
BODY_HALF_WIDTH = 4.5  # pixels of the patch from its middle, at which a pixel counts 1/e

BLACK_LEVEL = 25  # grey levels added before dividing by a brightness, so that noise gives black no hue
UNLIKE_GRASS = 0.55  # distance from the grass's colour, as a share of its brightness, at which a pixel counts fully
GRASS_WEIGHT = 0.01  # what a pixel of the grass's colour counts, so that a green kit is still described
USUAL_LIGHT = 120.0  # the grass tells only half of the light on a kit, because sunlit grass is often overexposed
LIGHTNESS_WEIGHT, HUE_WEIGHT = 0.6, 0.7  # in the distance between kits
SHORTS_WEIGHT = 0.6  # their rows also hold skin and grass


def describe_kits(picture: Picture, boxes: Array) -> Array:
    """(n, KIT_SIZE) for boxes (n, 4). Distances between rows are comparable: 0.3 is another kit."""
    if not len(boxes):
        return np.empty((0, KIT_SIZE))
    patches = np.array([picture.view(PATCH, _surroundings(picture, *box)) for box in boxes.tolist()], float)
    grass = np.median(patches[:, GRASS_ROWS, [0, -1]], axis=(1, 2))
    shirts, shorts = (_describe_part(patches[:, rows, BODY_COLUMNS], grass) for rows in (SHIRT_ROWS, SHORTS_ROWS))
    return np.c_[shirts, SHORTS_WEIGHT * shorts]


def lightness(kits: Array) -> Array:
    return kits[:, SHIRT_LIGHTNESS] + kits[:, SHORTS_LIGHTNESS]


def _surroundings(picture: Picture, left: float, top: float, right: float, bottom: float) -> Region:
    """The region of a box's patch: within the picture, and at least two pixels each way."""
    middle, reach = (left + right) / 2, max(REACH_IN_WIDTHS * (right - left), REACH_IN_HEIGHTS * (bottom - top))
    x, y = min(max(int(middle - reach), 0), picture.width - 2), min(max(int(top), 0), picture.height - 2)
    return x, y, max(min(int(middle + reach) + 1, picture.width), x + 2), max(min(int(bottom), picture.height), y + 2)


def _describe_part(pixels: Array, grass: Array) -> Array:
    """(n, 3) from the pixels (n, rows, columns, BGR) of one garment, and the grass (n, BGR) beside each."""
    light = grass.mean(1) + BLACK_LEVEL
    from_grass = ((pixels - grass[:, None, None]) ** 2).sum(3) / (UNLIKE_GRASS * light[:, None, None]) ** 2
    from_middle = np.arange(PATCH[0])[BODY_COLUMNS] - (PATCH[0] - 1) / 2
    weights = (np.minimum(from_grass, 1) ** 2 + GRASS_WEIGHT) * np.exp(-((from_middle / BODY_HALF_WIDTH) ** 2))
    blue, green, red = np.einsum("nyx,nyxc->cn", weights, pixels) / weights.sum((1, 2))
    level = (blue + green + red) / 3 + BLACK_LEVEL
    return np.c_[
        LIGHTNESS_WEIGHT * np.log(level / np.sqrt(light * USUAL_LIGHT)),
        HUE_WEIGHT * (red - green) / level,
        HUE_WEIGHT * ((red + green) / 2 - blue) / level,
    ]
