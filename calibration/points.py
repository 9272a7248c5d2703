"""A camera from known pixel-to-pitch points."""

import numpy as np

from calibration.pose import POSITION, Belief, Evidence, Z, centred, fit, look_at, project
from common.arrays import Array

POINT_NOISE = 0.002  # image widths
START_POSITIONS = ((0, -65, 18), (0, -42, 7), (-35, -55, 14), (35, -55, 14), (0, 60, 15), (-70, 0, 12), (70, 0, 12))
# With this many points a strong lens can be told from perspective.
POINTS_FOR_DISTORTION = 6


def user_camera(pose: Array, free_distortion: bool) -> Belief:
    """A prior that lets the camera stand anywhere."""
    spread = [3, 3, 0.05, 2, 45, 65, 20, 0.3 if free_distortion else 0.03]
    return Belief(np.r_[pose[:4], 0, -66, 18, 0], np.diag(np.square(spread)))


def pose_from_points(
    pixels: Array, points: Array, size: tuple[int, int], known: Belief | None = None
) -> tuple[Belief, float]:
    """The best pose for pixels (n, 2) of points (n, 3), and its median miss in image widths.

    `known` replaces the wide default prior, for points too few or too collinear to fix the camera alone.
    """
    points, seen = np.ascontiguousarray(points, float), centred(pixels, *size)
    evidence, fits = Evidence.of_pairs(points, seen), []
    for position in START_POSITIONS if known is None else [known.pose[POSITION]]:
        for focal in (0.6, 2.0):
            start = look_at(np.array(position, float), points.mean(0), focal)
            prior = known or user_camera(start, len(points) >= POINTS_FOR_DISTORTION)
            belief = Belief(start, prior.covariance)
            for tolerance in (3, 0.3, 0.03, 0.01):
                belief = fit(belief.pose, prior, evidence, max(POINT_NOISE, tolerance / 30), tolerance, 6)
            misses = np.nan_to_num(np.linalg.norm(project(belief.pose, points) - seen, axis=1), nan=1.0)
            fits.append((misses.clip(0, 0.05).mean() + (belief.pose[Z] < 1), float(np.median(misses)), belief))
    _, miss, belief = min(fits, key=lambda entry: entry[0])
    return belief, miss
