"""Where a hypothesis lies on the pitch and in the picture."""

import numpy as np

from calibration.camera import Camera
from common.compiled import kernel
from filter.beam import Record
from filter.kalman.layout import REFERENCE_WIDTH, VIEW
from filter.types import X, Y, Z

NEAREST_DEPTH = 1.0  # metres; no ball comes nearer to the camera


def make_view(camera: Camera | None) -> Record:
    if camera is None:
        return np.ones(1, VIEW)[0]
    focal = camera.fx * REFERENCE_WIDTH / camera.width
    half_width, half_height = camera.width / 2 / camera.fx, camera.height / 2 / camera.fy
    return np.array([(camera.position, camera.rotation, focal, half_width, half_height)], VIEW)[0]


@kernel(fastmath=True)
def beyond_lines(ball: Record, p: Record) -> float:
    """Metres; negative on the pitch."""
    return max(abs(ball.mean[X]) - p.half_length, abs(ball.mean[Y]) - p.half_width)


@kernel(fastmath=True)
def off_centre(ball: Record, view: Record) -> float:
    """0 in the middle of the picture, 1 at its edge, more beyond."""
    right = down = depth = 0.0
    for axis in range(3):
        offset = ball.mean[axis] - view.position[axis]
        right += view.rotation[X, axis] * offset
        down += view.rotation[Y, axis] * offset
        depth += view.rotation[Z, axis] * offset
    return max(abs(right) / view.half_width, abs(down) / view.half_height) / max(depth, 1e-3)
