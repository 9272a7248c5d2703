"""Where people's boxes stand on the pitch."""

import numpy as np

from calibration.camera import Camera
from common.arrays import Array

PERSON_HEIGHT = 1.8
EDGE = 0.004  # share of the picture's height within which a box counts as cut off


def feet_on_pitch(camera: Camera | None, boxes: Array) -> Array:
    """(n, 2) for boxes (n, 4); NaN without a camera. A box cut off by the picture's bottom is placed by its head."""
    if camera is None:
        return np.full((len(boxes), 2), np.nan)
    middle = (boxes[:, 0] + boxes[:, 2]) / 2
    ground = camera.to_ground(np.c_[middle, boxes[:, 3]])
    cut = boxes[:, 3] >= camera.height * (1 - EDGE)
    if cut.any():
        ground[cut] = camera.to_ground(np.c_[middle, boxes[:, 1]][cut], PERSON_HEIGHT)
    return ground[:, :2]


def height_in_pixels(camera: Camera, xy: Array) -> Array:
    """How tall a person standing at each of (n, 2) looks."""
    return camera.fy * PERSON_HEIGHT / np.maximum(camera.depth(np.c_[xy, np.zeros(len(xy))]), 1)
