"""Where a hypothesis lies on the pitch and in the picture."""

import numpy as np

from calibration.camera import Camera
from common.compiled import kernel
from filter.beam import Record
from filter.kalman.layout import RAY, REFERENCE_WIDTH, VIEW
from filter.types import BALL_RADIUS, X, Y, Z

NEAREST_DEPTH = 1.0  # metres; no ball comes nearer to the camera
CORNER_REACH = 2.5  # metres from a corner: the arc, and the camera's error so far from the middle of the pitch
AIRSPACE_MARGIN = 5.0  # metres beyond the lines where a flight may first be seen
LEAST_DIP, LEAST_HEIGHT = 0.03, 0.1  # of a ray and of the camera, so that every ray meets the ground somewhere


def make_view(camera: Camera | None) -> Record:
    if camera is None:
        return np.ones(1, VIEW)[0]
    focal = camera.fx * REFERENCE_WIDTH / camera.width
    pixel = max(REFERENCE_WIDTH / camera.width / 2, 1.0)
    half_width, half_height = camera.width / 2 / camera.fx, camera.height / 2 / camera.fy
    return np.array([(camera.position, camera.rotation, focal, pixel, half_width, half_height)], VIEW)[0]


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
def ground_point(measurement: Record, view: Record) -> tuple[float, float, float, float]:
    """x, y and depth of a ball that lies on the grass at this measurement, and the sine of the ray's dip."""
    axes = measurement.axes
    dip = max(-axes[RAY, Z], LEAST_DIP)
    depth = max(view.position[Z] - BALL_RADIUS, LEAST_HEIGHT) / dip
    return view.position[X] + depth * axes[RAY, X], view.position[Y] + depth * axes[RAY, Y], depth, dip


@kernel(fastmath=True)
def off_ray(x: float, y: float, z: float, measurement: Record, view: Record) -> tuple[float, float]:
    """Squared distance from the ray of a point, and pixels per metre there."""
    x, y, z = x - view.position[X], y - view.position[Y], z - view.position[Z]
    along = x * measurement.axes[RAY, X] + y * measurement.axes[RAY, Y] + z * measurement.axes[RAY, Z]
    return max(x * x + y * y + z * z - along * along, 0.0), view.focal / max(along, NEAREST_DEPTH)


@kernel
def eccentricity(measurement: Record, view: Record) -> float:
    """0 in the middle of the picture, and 1 at any edge."""
    across, down = measurement.pixel[X] / view.half_width, measurement.pixel[Y] / view.half_height
    return max(abs(across / view.focal - 1), abs(down / view.focal - 1))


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
