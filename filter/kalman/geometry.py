"""Where a hypothesis lies on the pitch and in the picture."""

import numpy as np

from calibration.camera import Camera
from common.compiled import kernel
from filter.beam import Record
from filter.kalman.layout import RAY, REFERENCE_WIDTH, VIEW
from filter.types import X, Y, Z

NEAREST_DEPTH = 1.0  # metres; no ball comes nearer to the camera
CORNER_REACH = 2.5  # metres from a corner: the arc, and the camera's error so far from the middle of the pitch
AIRSPACE_MARGIN = 5.0  # metres beyond the lines where a flight may first be seen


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
def in_picture(ball: Record, view: Record) -> tuple[float, float]:
    """Rightwards and downwards: 0 in the middle of the picture, ±1 at its edges."""
    right = down = depth = 0.0
    for axis in range(3):
        offset = ball.mean[axis] - view.position[axis]
        right += view.rotation[X, axis] * offset
        down += view.rotation[Y, axis] * offset
        depth += view.rotation[Z, axis] * offset
    depth = max(depth, 1e-3)
    return right / view.half_width / depth, down / view.half_height / depth


@kernel
def is_at_corner(x: float, y: float, p: Record) -> bool:
    return np.hypot(abs(x) - p.half_length, abs(y) - p.half_width) < CORNER_REACH


@kernel
def over_pitch(measurement: Record, view: Record, p: Record) -> tuple[float, float]:
    """The depths between which a ray passes over the pitch and its margin; in reverse order if it never does."""
    near, far = NEAREST_DEPTH, np.inf
    for axis in range(2):
        half, pace = (p.half_length if axis == X else p.half_width) + AIRSPACE_MARGIN, measurement.axes[RAY, axis]
        pace = pace if abs(pace) > 1e-9 else 1e-9
        first, second = (-half - view.position[axis]) / pace, (half - view.position[axis]) / pace
        near, far = max(near, min(first, second)), min(far, max(first, second))
    return near, far
