"""A calibrated camera, in OpenCV's convention: X_cam = Rodrigues(rvec) · X + tvec, with radial distortion k1."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from common.arrays import Array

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
        width, height, fx, fy, cx, cy, k1, rx, ry, rz, tx, ty, tz = (float(row[name]) for name in CAMERA_FIELDS)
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
        local = np.asarray(points, float) @ self.rotation.T + self.tvec
        sideways, depth = local[..., :2], local[..., 2:]
        flat = sideways / np.where(depth > NEAREST_DEPTH, depth, np.nan)
        bend = self.k1 * (flat * flat).sum(-1, keepdims=True)
        return flat * np.where(bend > FOLDING_BEND, 1 + bend, np.nan) * (self.fx, self.fy) + (self.cx, self.cy)

    def rays(self, pixels: Array) -> Array:
        """Unit directions (..., 3) in pitch axes through pixels (..., 2)."""
        flat = (np.asarray(pixels, float) - (self.cx, self.cy)) / (self.fx, self.fy)
        if self.k1:
            flat = flat * _undistorting_gain(self.k1, (flat * flat).sum(-1, keepdims=True))
        directions = np.concatenate([flat, np.ones_like(flat[..., :1])], -1) @ self.rotation
        return directions / np.linalg.norm(directions, axis=-1, keepdims=True)

    def to_ground(self, pixels: Array, height: float = 0.0) -> Array:
        """Where pixels' rays meet the plane z = height, (..., 3); NaN where they never do."""
        rays = self.rays(pixels)
        climb, (_, _, own_height) = rays[..., 2:], self.position
        with np.errstate(divide="ignore", invalid="ignore"):
            reach = (height - own_height) / climb
        return self.position + rays * np.where((reach > 0) & np.isfinite(reach), reach, np.nan)

    def in_view(self, pixels: Array, margin: float = 0.0) -> Array:
        return np.asarray(((pixels >= -margin) & (pixels < (self.width + margin, self.height + margin))).all(-1))


def _undistorting_gain(k1: float, squared_radii: Array) -> Array:
    """Solves the cubic gain + k1 · r² · gain³ = 1. Beyond a barrel lens's fold, it is the gain at the fold."""
    reach = np.sqrt(27 / 4 * abs(k1) * squared_radii + np.finfo(float).tiny)  # 1 at the fold
    if k1 > 0:
        return np.asarray(3 * np.sinh(np.arcsinh(reach) / 3) / reach)
    reach = np.minimum(reach, 1)
    return np.asarray(3 * np.sin(np.arcsin(reach) / 3) / reach)
