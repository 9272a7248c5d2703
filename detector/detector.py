"""Runs RTMDet on part of a picture at a chosen scale, in tiles where that is large."""

import cv2
import numpy as np

from common.arrays import Array
from common.picture import Picture, Region
from common.runtime import RuntimeConfig
from detector.backends import load_backend
from detector.config import DetectorConfig
from detector.detections import Detections, decode, merge_balls, merge_people

MAX_TILE = (1344, 768)
TILE_OVERLAP = 128  # more than a player's height at any scale in use
GRID = 32  # the network's largest stride
BALL_RIM = 2.0  # pixels of blur that the labelled boxes include
PAD_COLOUR = (60, 110, 80)


class Detector:
    def __init__(self, config: DetectorConfig | None = None, runtime: RuntimeConfig | None = None) -> None:
        self.config = config or DetectorConfig()
        self._backend = load_backend(self.config, runtime or RuntimeConfig())

    def detect(self, picture: Picture, region: Region | None = None, scale: float = 1.0) -> Detections:
        """People and ball candidates in `region` of the picture, which is resized by `scale` first."""
        left, top, right, bottom = region or (0, 0, picture.width, picture.height)
        span = np.array([right - left, bottom - top])
        size = np.maximum(np.round(span * scale), 2).astype(int)
        image, rows = picture.view((int(size[0]), int(size[1])), (left, top, right, bottom)), []
        for x0, x1, core_left, core_right in _tiles(size[0], MAX_TILE[0]):
            for y0, y1, core_top, core_bottom in _tiles(size[1], MAX_TILE[1]):
                raw = self._run(image[y0:y1, x0:x1]) + np.array([x0, y0, x0, y0, 0, 0, 0, 0])
                centres = (raw[:, :2] + raw[:, 2:4]) / 2
                rows.append(raw[((centres >= [core_left, core_top]) & (centres < [core_right, core_bottom])).all(1)])
        raw, zoom = np.concatenate(rows), size / span
        found = merge_people(raw, self.config.min_person_score)
        found.people = (found.people / np.tile(zoom, 2) + [left, top, left, top]).clip(
            0, [picture.width, picture.height] * 2
        )
        found = found.keep_people((found.people[:, 2:] - found.people[:, :2] >= 1).all(1))
        balls = raw[raw[:, 4] >= self.config.min_ball_score]
        padding = self._backend.ball_padding and self._backend.ball_padding + BALL_RIM
        diameters = np.maximum((balls[:, 2:4] - balls[:, :2]).mean(1) - padding, 2) / zoom.mean()
        centres = (balls[:, :2] + balls[:, 2:4]) / 2 / zoom + [left, top]
        found.balls = merge_balls(np.c_[centres, diameters, balls[:, 4]], self.config.max_candidates)
        return found

    def _run(self, image: Array) -> Array:
        height, width = image.shape[:2]
        padded = cv2.copyMakeBorder(image, 0, -height % GRID, 0, -width % GRID, cv2.BORDER_CONSTANT, value=PAD_COLOUR)
        lowest = min(self.config.min_person_score, self.config.min_ball_score)
        return decode([level[0] for level in self._backend.network(padded[None])], len(padded), lowest)


def _tiles(length: int, most: int) -> list[tuple[int, int, float, float]]:
    """Each tile's start and end, then the part whose detections it answers for."""
    count = max(int(np.ceil((length - TILE_OVERLAP) / (most - TILE_OVERLAP))), 1)
    side = int(np.ceil((length + (count - 1) * TILE_OVERLAP) / count))
    starts = np.linspace(0, length - side, count).round().astype(int)
    seams = [0.0, *((starts[:-1] + side + starts[1:]) / 2), float(length)]
    return [(int(start), int(start) + side, seams[i], seams[i + 1]) for i, start in enumerate(starts)]
