"""Describes a person's kit in numbers that change little between sun and shade.

Shirt and shorts each get a mean colour and a palette: the share of each of a few colours, which tells stripes from
their blend. Pixels are converted before they are averaged, so a bright number on a dark shirt counts only by its area.
"""

from typing import NamedTuple

import numpy as np

from common.arrays import Array
from common.boxes import centres, sizes
from common.compiled import kernel
from common.picture import Picture, Region

PALETTE = {  # BGR in usual light
    "black": (25, 25, 25),
    "charcoal": (70, 70, 70),
    "grey": (140, 140, 140),
    "white": (235, 235, 235),
    "red": (30, 30, 190),
    "claret": (30, 25, 100),
    "orange": (40, 130, 235),
    "yellow": (40, 220, 230),
    "lime": (70, 200, 110),
    "green": (50, 110, 30),
    "sky": (220, 180, 80),
    "blue": (180, 70, 30),
    "navy": (80, 35, 25),
    "pink": (170, 90, 210),
}
# A kit is the shirt's and the shorts' colour (lightness, red against green, yellow against blue), then their palettes.
KIT_SIZE = 2 * (3 + len(PALETTE))
SHIRT_LIGHTNESS, SHORTS_LIGHTNESS = 0, 3
SHIRT_PALETTE = slice(6, 6 + len(PALETTE))

# A person and what is on both sides of them are resized to a patch.
PATCH_WIDTH, PATCH_HEIGHT = 16, 24
REACH_IN_WIDTHS, REACH_IN_HEIGHTS = 0.7, 0.3  # of the box, from its middle; the larger counts
SHIRT_ROWS, SHORTS_ROWS, BODY_COLUMNS = slice(4, 12), slice(12, 17), slice(3, 13)
GRASS_ROWS = slice(10, None)  # of the outermost columns; higher up there may be boards
BODY_HALF_WIDTH = 3.5  # pixels of the patch from its middle, at which a pixel counts 1/e

BLACK_LEVEL = 25  # grey levels added before dividing by a brightness, so that noise gives black no hue
UNLIKE_BACKGROUND = 0.55  # colour distance, as a share of the grass's brightness, at which a pixel counts fully
BACKGROUND_WEIGHT = 0.05  # what a pixel of the background's colour counts, so that a green kit is still described
COVERED_WEIGHT = 0.05  # and a pixel behind someone nearer
BODY_SHARE = 0.7  # of a box's width that hides what is behind it; the rest is arms and air
USUAL_LIGHT = 120.0  # a kit's light is the geometric mean of this and the grass's, which is often overexposed
COLOUR_WIDTH = 0.2  # colour distance over which a pixel is shared between palette colours, so that light may vary

# Weights in the distance between kits.
LIGHTNESS_WEIGHT, HUE_WEIGHT, PALETTE_WEIGHT = 0.6, 0.7, 0.7
SHORTS_WEIGHT = 0.6  # their rows also hold skin and grass
_MIDDLE = np.exp(-(((np.arange(PATCH_WIDTH) - (PATCH_WIDTH - 1) / 2) / BODY_HALF_WIDTH) ** 2))


class Patches(NamedTuple):
    """People at a small, common size."""

    pixels: Array  # (n, rows, columns, BGR)
    weights: Array  # (n, rows, columns): how surely each pixel shows the person
    grass: Array  # (n, BGR)

    @classmethod
    def of(cls, picture: Picture, boxes: Array, solid: Array | None = None) -> "Patches":
        """`solid` says which of the boxes (n, 4) surely hold a person, who hides those behind."""
        if not len(boxes):
            return cls(
                np.empty((0, PATCH_HEIGHT, PATCH_WIDTH, 3)), np.empty((0, PATCH_HEIGHT, PATCH_WIDTH)), boxes[:, :3]
            )
        regions = [_surroundings(picture, *box) for box in boxes.tolist()]
        pixels = np.array([picture.view((PATCH_WIDTH, PATCH_HEIGHT), region) for region in regions], np.float32)
        grass = np.median(pixels[:, GRASS_ROWS, [0, -1]], axis=(1, 2))
        _weigh_foreground(pixels, np.ascontiguousarray(grass), weights := np.empty(pixels.shape[:3]))
        if solid is not None:
            weights = weights * np.where(_covered(np.array(regions), boxes, solid), COVERED_WEIGHT, 1)
        return cls(pixels, weights, grass)

    @property
    def light(self) -> Array:
        return self.grass.mean(1) + BLACK_LEVEL


def kits_in(patches: Patches) -> Array:
    """(n, KIT_SIZE). Two detections of one person are about 0.2 apart, and two teams 0.4 to 1.1."""
    if not len(patches.pixels):
        return np.empty((0, KIT_SIZE))
    (shirt, shirt_palette), (shorts, shorts_palette) = (
        _describe_garment(patches.pixels[:, rows, BODY_COLUMNS], patches.weights[:, rows, BODY_COLUMNS], patches.light)
        for rows in (SHIRT_ROWS, SHORTS_ROWS)
    )
    return np.concatenate([shirt, SHORTS_WEIGHT * shorts, shirt_palette, SHORTS_WEIGHT * shorts_palette], 1)


def shirt_colour(kit: Array) -> str:
    """The name of the colour that covers most of the shirt."""
    return list(PALETTE)[int(kit[SHIRT_PALETTE].argmax())]


def lightness(kits: Array) -> Array:
    return kits[:, SHIRT_LIGHTNESS] + kits[:, SHORTS_LIGHTNESS]


def _surroundings(picture: Picture, left: float, top: float, right: float, bottom: float) -> Region:
    """The region of a box's patch: within the picture, and at least two pixels each way."""
    middle, reach = (left + right) / 2, max(REACH_IN_WIDTHS * (right - left), REACH_IN_HEIGHTS * (bottom - top))
    x, y = min(max(int(middle - reach), 0), picture.width - 2), min(max(int(top), 0), picture.height - 2)
    return x, y, max(min(int(middle + reach) + 1, picture.width), x + 2), max(min(int(bottom), picture.height), y + 2)


@kernel
def _weigh_foreground(patches: Array, grass: Array, weights: Array) -> None:
    """High in the middle, and unlike the grass and what is at both ends of the row."""
    for k in range(len(patches)):
        enough = UNLIKE_BACKGROUND * ((grass[k, 0] + grass[k, 1] + grass[k, 2]) / 3 + BLACK_LEVEL)
        for y in range(PATCH_HEIGHT):
            for x in range(PATCH_WIDTH):
                from_grass = from_left = from_right = 0.0
                for colour in range(3):
                    level = patches[k, y, x, colour]
                    from_grass += (level - grass[k, colour]) ** 2
                    from_left += (level - patches[k, y, 0, colour]) ** 2
                    from_right += (level - patches[k, y, PATCH_WIDTH - 1, colour]) ** 2
                squared_gap = min(from_grass, max(from_left, from_right))  # one end alone may be a team-mate
                weights[k, y, x] = (min(squared_gap / enough**2, 1.0) ** 2 + BACKGROUND_WEIGHT) * _MIDDLE[x]


def _covered(regions: Array, boxes: Array, solid: Array) -> Array:
    """Which pixels (n, rows, columns) of each patch lie behind a solid person whose feet are nearer."""
    (left, top, right, bottom), (_, heads, _, feet) = regions.T[..., None], boxes.T
    u = left + (right - left) * (np.arange(PATCH_WIDTH) + 0.5) / PATCH_WIDTH
    v = top + (bottom - top) * (np.arange(PATCH_HEIGHT) + 0.5) / PATCH_HEIGHT
    nearer = solid & (feet > feet[:, None])
    in_columns = np.abs(u[..., None] - centres(boxes)[:, 0]) < BODY_SHARE * sizes(boxes)[:, 0] / 2
    in_rows = (v[..., None] > heads) & nearer[:, None]
    return in_rows @ in_columns.transpose(0, 2, 1)


def _describe_garment(pixels: Array, weights: Array, light: Array) -> tuple[Array, Array]:
    """Mean colours (n, 3) and palettes of pixels (n, rows, columns, BGR). Roots of shares give Hellinger's distance."""
    pixels, weights = pixels.reshape(len(pixels), -1, 3), weights.reshape(len(pixels), 1, -1)
    weights = weights / weights.sum(2, keepdims=True)
    colours = opponent_colours(pixels, light[:, None])
    # With the palette's colours first, each step works on long rows.
    closeness = (_PALETTE @ colours.reshape(-1, 3).T - (_PALETTE**2).sum(1, keepdims=True) / 2) / COLOUR_WIDTH**2
    shares = np.exp(closeness - closeness.max(0))
    shares = (shares * (weights.ravel() / shares.sum(0))).reshape(len(_PALETTE), len(pixels), -1).sum(2).T
    return (weights @ colours).squeeze(1), PALETTE_WEIGHT * np.sqrt(shares)


def opponent_colours(bgr: Array, light: Array | float) -> Array:
    blue, green, red = bgr[..., 0], bgr[..., 1], bgr[..., 2]
    level = (blue + green + red) / 3 + BLACK_LEVEL
    light_dark = LIGHTNESS_WEIGHT * np.log(level / np.sqrt(light * USUAL_LIGHT))
    return np.stack(
        [light_dark, HUE_WEIGHT * (red - green) / level, HUE_WEIGHT * ((red + green) / 2 - blue) / level], -1
    )


_PALETTE = opponent_colours(np.array(list(PALETTE.values()), float), USUAL_LIGHT)
