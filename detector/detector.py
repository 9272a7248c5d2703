"""Runs a network on part of a picture at a chosen scale, in tiles where that is large."""

from typing import NamedTuple

import cv2
import numpy as np

from common.arrays import Array
from common.boxes import centres, sizes
from common.picture import Picture, Region
from common.runtime import RuntimeConfig
from detector.config import DetectorConfig
from detector.detections import BallCandidates, Detections
from detector.networks.backends import Backend, load_backend
from detector.networks.decoding import RawBoxes, decode
from detector.networks.suppression import merge_balls, merge_people

MAX_TILE = (1344, 768)  # pixels; bounds the network's memory on a 6K frame
TILE_OVERLAP = 128  # more than a player's height at any scale in use
GRID = 32  # the network's largest stride
BALL_RIM = 2.0  # pixels of blur that the labelled boxes include
# The networks' people are this much narrower, and end this much higher, than those labelled in the DFL and MLS stills.
WIDENING, LENGTHENING = 1.02, 1.007
SMALLEST_BALL = 2.0  # pixels; a box that is all padding still has a size
PAD_COLOUR = (60, 110, 80)  # grass


class Detector:
    def __init__(
        self,
        config: DetectorConfig | None = None,
        runtime: RuntimeConfig | None = None,
        balls_only: bool = False,
        backend: Backend | None = None,
    ) -> None:
        """With `balls_only`, neither people nor the levels for large objects are computed."""
        self.config, self._balls_only = config or DetectorConfig(), balls_only
        self._backend = backend or load_backend(self.config, runtime or RuntimeConfig(), balls_only)

    def detect(self, picture: Picture, region: Region | None = None, scale: float = 1.0) -> Detections:
        """People and ball candidates in `region` of the picture, which is resized by `scale` first."""
        left, top, right, bottom = region or (0, 0, picture.width, picture.height)
        width, height = max(round((right - left) * scale), 2), max(round((bottom - top) * scale), 2)
        raw = self._run_in_tiles(picture.view((width, height), (left, top, right, bottom)))
        zoom = np.array([width / (right - left), height / (bottom - top)])
        balls = raw[raw.ball_scores >= self.config.min_ball_score]
        padding = self._backend.ball_padding and self._backend.ball_padding + BALL_RIM
        diameters = np.maximum(sizes(balls.boxes).sum(1) / 2 - padding, SMALLEST_BALL) / (zoom.sum() / 2)
        candidates = BallCandidates(centres(balls.boxes) / zoom + [left, top], diameters, balls.ball_scores)
        candidates = merge_balls(candidates, self.config.max_candidates)
        if self._balls_only:
            return Detections(balls=candidates.rows)
        found = merge_people(raw, self.config.min_person_score)
        found.people += sizes(found.people)[:, [0, 1, 0, 1]] * [
            (1 - WIDENING) / 2,
            0,
            (WIDENING - 1) / 2,
            LENGTHENING - 1,
        ]
        unclipped = found.people / zoom[[0, 1, 0, 1]] + [left, top, left, top]
        found.people = unclipped.clip(0, [picture.width, picture.height] * 2)
        return found.keep_people((sizes(found.people) >= 1).all(1)).with_balls(candidates)

    def _run_in_tiles(self, image: Array) -> RawBoxes:
        if image.shape[1] <= MAX_TILE[0] and len(image) <= MAX_TILE[1]:
            return self._run(image).within(image.shape[1], len(image))
        parts = []
        for column in _tiles(image.shape[1], MAX_TILE[0]):
            for row in _tiles(len(image), MAX_TILE[1]):
                raw = self._run(image[row.start : row.end, column.start : column.end]).moved(column.start, row.start)
                x, y = centres(raw.boxes).T
                parts.append(raw[column.answers_for(x) & row.answers_for(y)])
        return RawBoxes.concatenate(parts)

    def _run(self, image: Array) -> RawBoxes:
        height, width = image.shape[:2]
        padded = cv2.copyMakeBorder(image, 0, -height % GRID, 0, -width % GRID, cv2.BORDER_CONSTANT, value=PAD_COLOUR)
        lowest = min(self.config.min_person_score, self.config.min_ball_score)
        return decode([level[0] for level in self._backend.network(padded[None])], len(padded), lowest)


class _Tile(NamedTuple):
    """Along one axis. Tiles overlap, so each answers only for the boxes whose middle is in its core."""

    start: int
    end: int
    core_start: float
    core_end: float

    def answers_for(self, middles: Array) -> Array:
        return (middles >= self.core_start) & (middles < self.core_end)


def _tiles(length: int, most: int) -> list[_Tile]:
    count = max(int(np.ceil((length - TILE_OVERLAP) / (most - TILE_OVERLAP))), 1)
    side = int(np.ceil((length + (count - 1) * TILE_OVERLAP) / count))
    starts = np.linspace(0, length - side, count).round().astype(int)
    seams = [0.0, *((starts[:-1] + side + starts[1:]) / 2), float(length)]
    return [_Tile(int(start), int(start) + side, seams[i], seams[i + 1]) for i, start in enumerate(starts)]
