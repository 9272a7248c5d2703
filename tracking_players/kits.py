"""Describes a person's kit in six numbers that change little between sun and shade."""

import numpy as np
from numba import njit

from common.arrays import Array
from common.picture import Picture

KIT_SIZE = 6  # lightness and two opponent colours, of the shirt and then of the shorts
PATCH = (16, 24)
PARTS = ((4, 12), (12, 17))  # rows of the patch
SHORTS_WEIGHT = 0.6
USUAL_LIGHT = 120.0  # the grass tells only half of the light on a kit, because sunlit grass is often overexposed


def describe_kits(picture: Picture, boxes: Array) -> Array:
    """(n, KIT_SIZE) for boxes (n, 4). Distances between rows are comparable: 0.3 is another kit."""
    kits = np.zeros((len(boxes), KIT_SIZE))
    for kit, (left, top, right, bottom) in zip(kits, boxes.tolist(), strict=True):
        middle, reach = (left + right) / 2, max(0.7 * (right - left), 0.3 * (bottom - top))
        x, y = min(max(int(middle - reach), 0), picture.width - 2), min(max(int(top), 0), picture.height - 2)
        region = (
            x,
            y,
            max(min(int(middle + reach) + 1, picture.width), x + 2),
            max(min(int(bottom), picture.height), y + 2),
        )
        _describe(np.ascontiguousarray(picture.view(PATCH, region)), kit)
    return kits


@njit(cache=True)
def _describe(patch: Array, kit: Array) -> None:
    rim = np.concatenate((patch[10:, 0], patch[10:, -1])).astype(np.float64)
    grass = np.array([np.median(rim[:, 0]), np.median(rim[:, 1]), np.median(rim[:, 2])])
    light = grass.mean() + 25
    for part, (first, last) in enumerate(PARTS):
        total, colour = 0.0, np.zeros(3)
        for y in range(first, last):
            for x in range(3, PATCH[0] - 3):
                apart = (
                    (patch[y, x, 0] - grass[0]) ** 2
                    + (patch[y, x, 1] - grass[1]) ** 2
                    + (patch[y, x, 2] - grass[2]) ** 2
                )
                weight = (min(apart / (0.55 * light) ** 2, 1.0) ** 2 + 0.01) * np.exp(-(((x - 7.5) / 4.5) ** 2))
                total += weight
                for c in range(3):
                    colour[c] += weight * patch[y, x, c]
        blue, green, red = colour[0] / total, colour[1] / total, colour[2] / total
        level, weight = (blue + green + red) / 3 + 25, SHORTS_WEIGHT if part else 1.0
        kit[3 * part] = weight * 0.6 * np.log(level / np.sqrt(light * USUAL_LIGHT))
        kit[3 * part + 1] = weight * 0.7 * (red - green) / level
        kit[3 * part + 2] = weight * 0.7 * ((red + green) / 2 - blue) / level
