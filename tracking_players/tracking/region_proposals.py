"""Proposes where to run the person detector: at tracks, at weak detections, and at what stands out from the grass."""

import numpy as np

from calibration.camera import Camera
from calibration.pitch import Pitch
from common.arrays import Array
from common.boxes import centres, feet
from detector.regions.windows import LEAST_SIZE
from tracking_players.tracking.ground import PERSON_HEIGHT, height_in_pixels

SAME_PERSON = 0.12  # person heights beyond a box, within which another proposal is the same person
MOST_NEWCOMERS = 5  # in a detection frame; a line's end or a board's letter stands out too
NEWCOMER_RUN_OFF, GRASS_BEHIND = 1.5, 1.0  # metres beyond the lines; and inside them, for the camera's error
NEARLY_IN_VIEW = 0.02  # image widths; half of someone whose middle is this far outside can still be seen


def propose_regions(
    tracked: Array, weak: Array, standing_out: Array, camera: Camera, pitch: Pitch
) -> tuple[Array, Array]:
    """Boxes, and how tall a person is at each. `tracked` and `weak` are boxes, and `standing_out` pixels."""
    boxes, heights = _on_grass(tracked, camera)
    more, more_heights = _on_grass(weak, camera)
    boxes, heights = _with_new(boxes, heights, more, more_heights, len(more))
    ground = camera.to_ground(standing_out, PERSON_HEIGHT / 2)[:, :2]
    # Letters on the boards stand out more than any person, so what has grass behind it comes first.
    on_grass = pitch.contains(camera.to_ground(standing_out)[:, :2], -GRASS_BEHIND)
    chosen = np.r_[np.flatnonzero(on_grass), np.flatnonzero(~on_grass & pitch.contains(ground, NEWCOMER_RUN_OFF))]
    pixels, more_heights = standing_out[chosen], height_in_pixels(camera, ground[chosen])
    half = LEAST_SIZE * more_heights[:, None] / 2
    return _with_new(boxes, heights, np.c_[pixels - half, pixels + half], more_heights, MOST_NEWCOMERS)


def _on_grass(boxes: Array, camera: Camera) -> tuple[Array, Array]:
    heights = height_in_pixels(camera, camera.to_ground(feet(boxes))[:, :2])
    is_known = np.isfinite(heights) & camera.in_view(centres(boxes), NEARLY_IN_VIEW * camera.width)
    return boxes[is_known], heights[is_known]


def _with_new(boxes: Array, heights: Array, more: Array, more_heights: Array, most: int) -> tuple[Array, Array]:
    is_new = ~_holds(boxes, heights, centres(more)).any(1)
    more, more_heights = more[is_new], more_heights[is_new]
    if not len(more):
        return boxes, heights
    is_first = ~np.tril(_holds(more, more_heights, centres(more)), -1).any(1)
    return np.concatenate([boxes, more[is_first][:most]]), np.concatenate([heights, more_heights[is_first][:most]])


def _holds(boxes: Array, heights: Array, pixels: Array) -> Array:
    """(pixels, boxes): whether each pixel lies in each box or just outside it."""
    reach, starts, ends = SAME_PERSON * heights[:, None], boxes[:, :2], boxes[:, 2:]
    return np.asarray(((pixels[:, None] > starts - reach) & (pixels[:, None] < ends + reach)).all(2))
