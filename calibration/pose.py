"""A camera as its operator sees it, and the robust least-squares fit that every kind of evidence goes through.

A pose is (pan, tilt, roll, log focal length, x, y, z, distortion). Image points are in image widths from the image's
centre, so a pose holds at any resolution.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from numba import njit

from calibration.camera import Camera
from calibration.pitch import Pitch
from common.arrays import Array

PAN, TILT, ROLL, ZOOM, X, Y, Z, DISTORTION = range(8)
POSITION = slice(X, Z + 1)
OFF_CENTRE = 10.0  # metres
DERIVATIVE_STEP = 1e-6


@dataclass(frozen=True)
class Belief:
    """A Gaussian over poses."""

    pose: Array
    covariance: Array


def any_main_camera(pose: Array) -> Belief:
    """What is known before looking: a nearly level camera in the stand, looking roughly as `pose` does.

    Most stand on the halfway line; a `pose` well to one side stands for those that do not.
    """
    x, x_spread = (0, 2.5) if abs(pose[X]) < OFF_CENTRE else (0.7 * pose[X], 16)
    mean = np.array([pose[PAN], pose[TILT], 0, pose[ZOOM], x, -66, 18, 0])
    return Belief(mean, np.diag(np.array([1, 1, 0.01, 2, x_spread, 13, 7, 0.03]) ** 2))


def with_position_of(known: Belief, pose: Array) -> Belief:
    """The camera of `known`, free to pan, tilt and zoom to somewhere near `pose`."""
    prior = any_main_camera(pose)
    prior.pose[POSITION] = known.pose[POSITION]
    prior.covariance[POSITION, POSITION] = known.covariance[POSITION, POSITION] + np.eye(3) * 0.3**2
    return prior


def look_at(position: Array, target: Array, focal: float, roll: float = 0.0) -> Array:
    """The pose at `position` with `target` in the middle of the image. `focal` is in image widths."""
    x, y, z = np.subtract(target, position)
    return np.array([np.arctan2(x, y), np.arctan2(-z, np.hypot(x, y)), roll, np.log(focal), *position, 0.0])


def to_camera(pose: Array, width: int, height: int) -> Camera:
    turn, focal = rotation(pose), float(np.exp(pose[ZOOM]))
    (rx, ry, rz), (tx, ty, tz) = cv2.Rodrigues(turn)[0].ravel().tolist(), (-turn @ pose[POSITION]).tolist()
    k1 = float(pose[DISTORTION]) * focal**2
    return Camera(width, height, focal * width, focal * width, width / 2, height / 2, k1, (rx, ry, rz), (tx, ty, tz))


def centred(pixels: Array, width: int, height: int) -> Array:
    return (pixels - np.array([width, height]) / 2) / width


def directions(pose: Array, image: Array) -> Array:
    """Unit rays (n, 3) through centred image points (n, 2)."""
    return to_camera(pose, 2, 2).rays(2 * image + 1)


def ground_in_view(pose: Array, aspect: float, pitch: Pitch) -> Array:
    """Points (n, 3) of the pitch under a coarse grid over the image."""
    grid = np.stack(np.meshgrid(np.linspace(-0.4, 0.4, 5), np.linspace(-0.4, 0.4, 5) * aspect), -1).reshape(-1, 2)
    ground = to_camera(pose, 2, 2).to_ground(2 * grid + 1)
    return ground[pitch.contains(ground, 3)]


@njit(cache=True)
def rotation(pose: Array) -> Array:
    sp, cp, st, ct = np.sin(pose[PAN]), np.cos(pose[PAN]), np.sin(pose[TILT]), np.cos(pose[TILT])
    sr, cr = np.sin(pose[ROLL]), np.cos(pose[ROLL])
    return np.array(
        (
            (cr * cp - sr * st * sp, -cr * sp - sr * st * cp, -sr * ct),
            (-sr * cp - cr * st * sp, sr * sp - cr * st * cp, -cr * ct),
            (sp * ct, cp * ct, -st),
        )
    )


@njit(cache=True)
def project(pose: Array, points: Array) -> Array:
    """Centred image points (n, 2) of points (n, 3); NaN where the camera cannot see them."""
    turn, focal, image = rotation(pose), np.exp(pose[ZOOM]), np.empty((len(points), 2))
    for i in range(len(points)):
        x, y, z = points[i, 0] - pose[X], points[i, 1] - pose[Y], points[i, 2] - pose[Z]
        depth = turn[2, 0] * x + turn[2, 1] * y + turn[2, 2] * z
        scale = focal / depth if depth > 0.5 else np.nan
        u = (turn[0, 0] * x + turn[0, 1] * y + turn[0, 2] * z) * scale
        v = (turn[1, 0] * x + turn[1, 1] * y + turn[1, 2] * z) * scale
        bend = pose[DISTORTION] * (u * u + v * v)
        gain = 1 + bend if bend > -1 / 3 else np.nan
        image[i, 0], image[i, 1] = u * gain, v * gain
    return image


def jacobian(pose: Array, points: Array) -> Array:
    """Derivatives (n, 2, 8) of `project`."""
    here = project(pose, points)
    return np.stack([project(pose + step, points) - here for step in np.eye(8) * DERIVATIVE_STEP], -1) / DERIVATIVE_STEP


@njit(cache=True)
def _normal_equations(pose: Array, points: Array, seen: Array, normals: Array, tolerance: float) -> tuple[Array, Array]:
    here, slopes = project(pose, points), np.empty((len(points), 8))
    for k in range(8):
        nudged = pose.copy()
        nudged[k] += DERIVATIVE_STEP
        there = project(nudged, points)
        for i in range(len(points)):
            moved = (there[i, 0] - here[i, 0]) * normals[i, 0] + (there[i, 1] - here[i, 1]) * normals[i, 1]
            slopes[i, k] = moved / DERIVATIVE_STEP
    curvature, gradient = np.zeros((8, 8)), np.zeros(8)
    for i in range(len(points)):
        miss = (here[i, 0] - seen[i, 0]) * normals[i, 0] + (here[i, 1] - seen[i, 1]) * normals[i, 1]
        if not np.isfinite(miss + slopes[i].sum()):
            continue
        weight = 1 / (1 + (miss / tolerance) ** 2) ** 2  # Geman-McClure: far outliers count for nothing
        for a in range(8):
            gradient[a] += weight * slopes[i, a] * miss
            for b in range(8):
                curvature[a, b] += weight * slopes[i, a] * slopes[i, b]
    return curvature, gradient


@dataclass(frozen=True)
class Evidence:
    """Each row says that a point (n, 3) projects onto the image line through `seen` (n, 2) with this normal (n, 2)."""

    points: Array
    seen: Array
    normals: Array

    @classmethod
    def of_pairs(cls, points: Array, seen: Array) -> "Evidence":
        """Points whose image is known in both directions."""
        return cls(np.repeat(points, 2, 0), np.repeat(seen, 2, 0), np.tile(np.eye(2), (len(points), 1)))

    def misses(self, pose: Array) -> Array:
        return np.nan_to_num(np.abs(((project(pose, self.points) - self.seen) * self.normals).sum(1)), nan=np.inf)


def fit(start: Array, prior: Belief, evidence: Evidence, noise: float, tolerance: float, steps: int = 3) -> Belief:
    """Gauss-Newton from `start`. Rows have standard deviation `noise`; misses beyond `tolerance` fade out."""
    prior_information = np.linalg.inv(prior.covariance)
    pose, information = start, prior_information
    for _ in range(steps):
        curvature, gradient = _normal_equations(pose, evidence.points, evidence.seen, evidence.normals, tolerance)
        information = prior_information + curvature / noise**2
        step = np.linalg.solve(information, gradient / noise**2 + prior_information @ (pose - prior.pose))
        pose = pose - step / max(1, abs(step[ZOOM]) / 0.3, np.abs(step[POSITION]).max() / 15)
    covariance = np.linalg.inv(information)
    return Belief(pose, (covariance + covariance.T) / 2)
