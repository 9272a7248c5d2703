"""A camera as pan, tilt, zoom and position, which are the parameters that the fits estimate.

A pose is the vector (pan, tilt, roll, log focal length, x, y, z, distortion), in radians, image widths and metres.
Image points are in image widths from the image's centre, so a pose holds at any resolution.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from calibration.camera import FOLDING_BEND, Camera
from calibration.pitch import Pitch
from common.arrays import Array
from common.compiled import kernel

POSE_SIZE = 8
PAN, TILT, ROLL, ZOOM, X, Y, Z, DISTORTION = range(POSE_SIZE)
AIM, POSITION = slice(PAN, X), slice(X, DISTORTION)  # what the operator changes, and where the camera stands
MOUNT = slice(X, None)  # position and lens distortion, which stay the same during a match
NEAREST_DEPTH = 0.5  # metres; nearer points are taken to be behind the camera
DERIVATIVE_STEP = 1e-6
GRID_SIDE, GRID_REACH = 5, 0.4  # points each way, and how far out from the centre as a share of the picture's side
GRID_RUN_OFF = 3  # metres beyond the lines that still count as the pitch
_GRID = np.stack(np.meshgrid(*[np.linspace(-GRID_REACH, GRID_REACH, GRID_SIDE)] * 2), -1).reshape(-1, 2)


@dataclass(frozen=True)
class PoseEstimate:
    """A Gaussian over poses."""

    pose: Array
    covariance: Array

    @classmethod
    def independent(cls, pose: Array, spread: Array) -> "PoseEstimate":
        """From a standard deviation for each part."""
        return cls(pose, np.diag(spread**2))


def pose_vector(
    *,
    pan: float = 0,
    tilt: float = 0,
    roll: float = 0,
    zoom: float = 0,
    position: Array | tuple[float, float, float] = (0, 0, 0),
    distortion: float = 0,
) -> Array:
    """A pose, or a spread of poses, from its parts. `zoom` is the log of the focal length."""
    return np.array([pan, tilt, roll, zoom, *position, distortion], float)


def look_at(position: Array, target: Array, focal: float, roll: float = 0.0) -> Array:
    """The pose at `position` with `target` in the middle of the image. `focal` is in image widths."""
    x, y, z = np.subtract(target, position)
    pan, tilt = np.arctan2(x, y), np.arctan2(-z, np.hypot(x, y))
    return pose_vector(pan=pan, tilt=tilt, roll=roll, zoom=np.log(focal), position=position)


def to_camera(pose: Array, width: int, height: int) -> Camera:
    turn, focal = rotation(pose), float(np.exp(pose[ZOOM]))
    rx, ry, rz = cv2.Rodrigues(turn)[0].ravel().tolist()
    tx, ty, tz = (-turn @ pose[POSITION]).tolist()
    k1 = float(pose[DISTORTION]) * focal**2
    return Camera(width, height, focal * width, focal * width, width / 2, height / 2, k1, (rx, ry, rz), (tx, ty, tz))


def centred(pixels: Array, width: int, height: int) -> Array:
    return (pixels - np.array([width, height]) / 2) / width


def directions(pose: Array, image: Array) -> Array:
    """Unit rays (n, 3) through centred image points (n, 2)."""
    camera, pixels = _as_camera_and_pixels(pose, image)
    return camera.rays(pixels)


def ground_in_view(pose: Array, aspect: float, pitch: Pitch) -> Array:
    """Points (n, 3) of the pitch under a coarse grid over the image. `aspect` is its height over its width."""
    camera, pixels = _as_camera_and_pixels(pose, _GRID * (1, aspect))
    ground = camera.to_ground(pixels)
    return ground[pitch.contains(ground, GRID_RUN_OFF)]


def _as_camera_and_pixels(pose: Array, image: Array) -> tuple[Camera, Array]:
    """Any size will do for casting rays; two pixels each way is the smallest with a whole centre."""
    return to_camera(pose, 2, 2), 2 * image + 1


@kernel
def rotation(pose: Array) -> Array:
    """Its rows are the camera's right, down and forward in pitch axes."""
    sp, cp, st, ct = np.sin(pose[PAN]), np.cos(pose[PAN]), np.sin(pose[TILT]), np.cos(pose[TILT])
    sr, cr, turn = np.sin(pose[ROLL]), np.cos(pose[ROLL]), np.empty((3, 3))
    turn[0, 0], turn[0, 1], turn[0, 2] = cr * cp - sr * st * sp, -cr * sp - sr * st * cp, -sr * ct
    turn[1, 0], turn[1, 1], turn[1, 2] = -sr * cp - cr * st * sp, sr * sp - cr * st * cp, -cr * ct
    turn[2, 0], turn[2, 1], turn[2, 2] = sp * ct, cp * ct, -st
    return turn


def project(pose: Array, points: Array) -> Array:
    """Centred image points (n, 2) of points (n, 3); NaN where the camera cannot see them."""
    image = np.empty((len(points), 2))
    _project_into(rotation(pose), pose, points, image)
    return image


@kernel
def _project_into(turn: Array, pose: Array, points: Array, image: Array) -> None:
    focal = np.exp(pose[ZOOM])
    for i in range(len(points)):
        x, y, z = points[i, 0] - pose[X], points[i, 1] - pose[Y], points[i, 2] - pose[Z]
        depth = turn[2, 0] * x + turn[2, 1] * y + turn[2, 2] * z
        scale = focal / depth if depth > NEAREST_DEPTH else np.nan
        u = (turn[0, 0] * x + turn[0, 1] * y + turn[0, 2] * z) * scale
        v = (turn[1, 0] * x + turn[1, 1] * y + turn[1, 2] * z) * scale
        bend = pose[DISTORTION] * (u * u + v * v)
        gain = 1 + bend if bend > FOLDING_BEND else np.nan
        image[i, 0], image[i, 1] = u * gain, v * gain


@kernel
def nudged_projections(pose: Array, points: Array) -> Array:
    """(POSE_SIZE + 1, n, 2): `project` with each part of the pose raised by DERIVATIVE_STEP, and then with none."""
    images = np.empty((POSE_SIZE + 1, len(points), 2))
    for part in range(POSE_SIZE + 1):
        nudged = pose.copy()
        if part < POSE_SIZE:
            nudged[part] += DERIVATIVE_STEP
        _project_into(rotation(nudged), nudged, points, images[part])
    return images


def jacobian(pose: Array, points: Array) -> Array:
    """Derivatives (n, 2, POSE_SIZE) of `project`."""
    images = nudged_projections(pose, points)
    return (images[:-1] - images[-1]).transpose(1, 2, 0) / DERIVATIVE_STEP
