"""Packs many crops, each at its own scale, into one mosaic, so that the detector runs once for all of them."""

from typing import NamedTuple

import numpy as np

from common.arrays import Array
from common.boxes import centres, sizes
from common.compiled import kernel
from common.picture import ArrayPicture, Picture, Region
from detector.detections import BallCandidates, Detections, DetectsObjects
from detector.detector import GRID, PAD_COLOUR
from detector.networks.suppression import without_doubles

CELL = 8  # pixels; crops lie on the network's finest grid
WIDTH_STEP = 128  # of a mosaic; few distinct shapes keep the back end's kernel cache warm
CUT_WITHIN = 1.5  # pixels of a mosaic; a box that ends this near its crop's edge shows only part of someone


class Crop(NamedTuple):
    region: Region
    scale: float

    @property
    def size(self) -> tuple[int, int]:
        """On the mosaic."""
        left, top, right, bottom = self.region
        return max(round((right - left) * self.scale), 2), max(round((bottom - top) * self.scale), 2)


class Mosaic(NamedTuple):
    crops: list[Crop]
    places: Array  # (n, 4) the box of each crop on the mosaic
    width: int
    height: int


class Found(NamedTuple):
    whole: Detections
    cut: Array  # (n, 4) boxes of people who reach out of their crop


def lay_out(crops: list[Crop]) -> Mosaic:
    """Tallest first, each as high up as it fits."""
    spans = np.array([crop.size for crop in crops])
    cells = -(-spans // CELL)
    side = max(np.sqrt(cells.prod(1).sum()), cells[:, 0].max()) * CELL
    width = _rounded_up(side, WIDTH_STEP)
    filled, corners = np.zeros(width // CELL, int), np.zeros_like(spans)
    _stack(cells, np.argsort(-cells[:, 1], kind="stable"), filled, corners)
    return Mosaic(crops, np.concatenate([corners, corners + spans], 1), width, _rounded_up(filled.max() * CELL, GRID))


@kernel
def _stack(cells: Array, order: Array, filled: Array, corners: Array) -> None:
    """`filled` is how far down each column of cells is taken."""
    for index in order:
        across, left, top = cells[index, 0], 0, -1
        for start in range(len(filled) - across + 1):
            lowest = 0
            for column in range(start, start + across):
                lowest = max(lowest, filled[column])
            if top < 0 or lowest < top:
                left, top = start, lowest
        for column in range(left, left + across):
            filled[column] = top + cells[index, 1]
        corners[index, 0], corners[index, 1] = left * CELL, top * CELL


def detect_on_mosaic(detector: DetectsObjects, picture: Picture, mosaic: Mosaic) -> Found:
    image = np.full((1, mosaic.width, 3), PAD_COLOUR, np.uint8).repeat(mosaic.height, 0)  # quicker than pixel by pixel
    for crop, (left, top, right, bottom) in zip(mosaic.crops, mosaic.places.tolist(), strict=True):
        image[top:bottom, left:right] = picture.view(crop.size, crop.region)
    found, regions = detector.detect(ArrayPicture(image)), np.array([crop.region for crop in mosaic.crops])
    zooms = sizes(mosaic.places) / sizes(regions)

    rows, crops = _crops_at(centres(found.people), mosaic)
    people, places = found.keep_people(rows), mosaic.places[crops]
    is_inner_edge = regions[crops] != [0, 0, picture.width, picture.height]
    is_cut = (((people.people - places) * [1, 1, -1, -1] < CUT_WITHIN) & is_inner_edge).any(1)
    corners, starts = people.people.reshape(-1, 2, 2), places[:, None, :2]
    on_crop = corners.clip(starts, places[:, None, 2:]) - starts
    people.people = (on_crop / zooms[crops, None] + regions[crops, None, :2]).reshape(-1, 4)

    rows, crops = _crops_at(found.ball_candidates.pixels, mosaic)
    balls = found.ball_candidates[rows]
    pixels = (balls.pixels - mosaic.places[crops, :2]) / zooms[crops] + regions[crops, :2]
    balls = BallCandidates(pixels, balls.diameters / zooms[crops].mean(1), balls.scores)
    return Found(without_doubles(people.keep_people(~is_cut)).with_balls(balls), people.people[is_cut])


def _crops_at(pixels: Array, mosaic: Mosaic) -> tuple[Array, Array]:
    """Which of the mosaic's `pixels` lie on a crop, and on which."""
    corners, ends = mosaic.places[:, :2], mosaic.places[:, 2:]
    rows, crops = np.nonzero(((pixels[:, None] >= corners) & (pixels[:, None] < ends)).all(2))
    return rows, crops


def _rounded_up(length: float, step: int) -> int:
    return int(-(-length // step) * step)
