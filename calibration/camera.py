"""A calibrated camera, in OpenCV's convention: X_cam = Rodrigues(rvec) · X + tvec, with radial distortion k1."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from common.arrays import Array, as_rows
from common.compiled import kernel

CAMERA_FIELDS = ("width", "height", "fx", "fy", "cx", "cy", "k1", "rx", "ry", "rz", "tx", "ty", "tz")
NEAREST_DEPTH = 0.05  # metres; nearer points are taken to be behind the camera
FOLDING_BEND = -1 / 3  # a barrel lens folds the picture back on itself beyond this value of k1 · r²


@dataclass(frozen=True)
class Camera:
    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    k1: float
    rvec: tuple[float, float, float]
    tvec: tuple[float, float, float]

    @classmethod
    def from_row(cls, row: Mapping[str, float]) -> "Camera":
        return cls.from_values(float(row[name]) for name in CAMERA_FIELDS)

    @classmethod
    def from_values(cls, values: Iterable[float]) -> "Camera":
        """In the order of CAMERA_FIELDS."""
        width, height, fx, fy, cx, cy, k1, rx, ry, rz, tx, ty, tz = values
        return cls(round(width), round(height), fx, fy, cx, cy, k1, (rx, ry, rz), (tx, ty, tz))

    def to_row(self) -> dict[str, float]:
        values = (self.width, self.height, self.fx, self.fy, self.cx, self.cy, self.k1, *self.rvec, *self.tvec)
        return dict(zip(CAMERA_FIELDS, values, strict=True))

    @cached_property
    def rotation(self) -> Array:
        return cv2.Rodrigues(np.array(self.rvec, float))[0]

    @cached_property
    def position(self) -> Array:
        return -self.rotation.T @ np.array(self.tvec)

    @cached_property
    def _lens(self) -> Array:
        return np.array([self.fx, self.fy, self.cx, self.cy, self.k1], float)

    @property
    def matrix(self) -> Array:
        """K @ [R | T], (3, 4). It leaves distortion out."""
        intrinsics = np.array([[self.fx, 0, self.cx], [0, self.fy, self.cy], [0, 0, 1]])
        return intrinsics @ np.c_[self.rotation, self.tvec]

    @property
    def ground_homography(self) -> Array:
        """Pitch (x, y, 1) to undistorted pixels."""
        return self.matrix[:, [0, 1, 3]]

    def resized(self, width: int, height: int) -> "Camera":
        x, y = width / self.width, height / self.height
        return replace(self, width=width, height=height, fx=self.fx * x, fy=self.fy * y, cx=self.cx * x, cy=self.cy * y)

    def depth(self, points: Array) -> Array:
        """How far points (..., 3) are in front of the camera, in metres."""
        (_, _, forward), (_, _, origin_depth) = self.rotation, self.tvec
        return np.asarray(points) @ forward + origin_depth

    def project(self, points: Array) -> Array:
        """Pixels (..., 2) of points (..., 3); NaN behind the camera and where distortion folds back."""
        rows = as_rows(points, 3)
        pixels = np.empty((len(rows), 2))
        _project(self._lens, self.rotation, self.position, rows, pixels)
        return pixels.reshape(*np.shape(points)[:-1], 2)

    def rays(self, pixels: Array) -> Array:
        """Unit directions (..., 3) in pitch axes through pixels (..., 2)."""
        rows = as_rows(pixels, 2)
        rays = np.empty((len(rows), 3))
        _cast(self._lens, self.rotation, rows, rays)
        return rays.reshape(*np.shape(pixels)[:-1], 3)

    def to_ground(self, pixels: Array, height: float = 0.0) -> Array:
        """Where pixels' rays meet the plane z = height, (..., 3); NaN where they never do."""
        places = self.rays(pixels)
        _extend(self.position, float(height), places.reshape(-1, 3))
        return places

    def in_view(self, pixels: Array, margin: float = 0.0) -> Array:
        return np.asarray(((pixels >= -margin) & (pixels < (self.width + margin, self.height + margin))).all(-1))


@kernel
def _project(lens: Array, rotation: Array, position: Array, points: Array, pixels: Array) -> None:
    fx, fy, cx, cy, k1 = lens[0], lens[1], lens[2], lens[3], lens[4]
    for i in range(len(points)):
        right = down = depth = 0.0
        for axis in range(3):
            offset = points[i, axis] - position[axis]
            right += rotation[0, axis] * offset
            down += rotation[1, axis] * offset
            depth += rotation[2, axis] * offset
        u, v = (right / depth, down / depth) if depth > NEAREST_DEPTH else (np.nan, np.nan)
        bend = k1 * (u * u + v * v)
        gain = 1 + bend if bend > FOLDING_BEND else np.nan
        pixels[i, 0], pixels[i, 1] = u * gain * fx + cx, v * gain * fy + cy


@kernel(error_model="numpy")
def _cast(lens: Array, rotation: Array, pixels: Array, rays: Array) -> None:
    fx, fy, cx, cy, k1 = lens[0], lens[1], lens[2], lens[3], lens[4]
    for i in range(len(pixels)):
        u, v = (pixels[i, 0] - cx) / fx, (pixels[i, 1] - cy) / fy
        gain = _undistorting_gain(k1, u * u + v * v)
        u, v = u * gain, v * gain
        length = np.sqrt(u * u + v * v + 1)
        for axis in range(3):
            rays[i, axis] = (u * rotation[0, axis] + v * rotation[1, axis] + rotation[2, axis]) / length


@kernel(error_model="numpy")
def _extend(position: Array, height: float, rays: Array) -> None:
    """Replace each ray by the place at which it has that height."""
    for i in range(len(rays)):
        reach = (height - position[2]) / rays[i, 2]
        for axis in range(3):
            rays[i, axis] = position[axis] + rays[i, axis] * reach if 0 < reach < np.inf else np.nan


@kernel(error_model="numpy")
def _undistorting_gain(k1: float, squared_radius: float) -> float:
    """Solves the cubic gain + k1 · r² · gain³ = 1. Beyond a barrel lens's fold, it is the gain at the fold."""
    reach = math.sqrt(27 / 4 * abs(k1) * squared_radius)  # 1 at the fold
    if not reach > 0:
        return 1.0
    if k1 > 0:
        return 3 * math.sinh(math.asinh(reach) / 3) / reach
    reach = min(reach, 1.0)
    return 3 * math.sin(math.asin(reach) / 3) / reach
