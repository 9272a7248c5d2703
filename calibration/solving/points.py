"""A camera from known pixel-to-pitch points."""

from typing import NamedTuple

import numpy as np

from calibration.pose import POSITION, PoseEstimate, Z, centred, look_at, project
from calibration.solving.fitting import Evidence, fit
from calibration.solving.priors import any_camera
from common.arrays import Array

# Four points can fit several cameras, so the fit starts from every side of the pitch, wide and zoomed in.
START_POSITIONS = ((0, -65, 18), (0, -42, 7), (-35, -55, 14), (35, -55, 14), (0, 60, 15), (-70, 0, 12), (70, 0, 12))
START_FOCALS = (0.6, 2.0)  # image widths, like all below
TOLERANCES = (3, 0.3, 0.03, 0.01)  # one round each: at first every point pulls, at last a misplaced one does not
STEPS_PER_ROUND = 6
POINT_NOISE = 0.002  # of a click
TOLERANCE_IN_NOISE = 30  # early rounds take the points as noisier, so that the prior keeps the fit stable
WORST_MISS = 0.05  # a point that is further off counts no more against a camera
LOWEST_CAMERA = 1  # metres; points on a plane fit the camera's mirror image under the ground just as well
POINTS_FOR_DISTORTION = 6  # with this many a strong lens can be told from perspective


class PointsFit(NamedTuple):
    estimate: PoseEstimate
    miss: float  # the points' median, in image widths


def point_misses(estimate: PoseEstimate, pixels: Array, points: Array, size: tuple[int, int]) -> Array:
    """How far each point (n, 3) projects from its pixel, in image widths; 1 if it is out of sight."""
    image = project(estimate.pose, np.ascontiguousarray(points, float))
    return np.nan_to_num(np.linalg.norm(image - centred(pixels, *size), axis=1), nan=1.0)


def pose_from_points(
    pixels: Array, points: Array, size: tuple[int, int], known: PoseEstimate | None = None
) -> PointsFit:
    """The best pose for pixels (n, 2) of points (n, 3).

    `known` replaces the wide default prior, for points too few or too collinear to fix the camera alone.
    """
    points, seen = np.ascontiguousarray(points, float), np.ascontiguousarray(centred(pixels, *size))
    evidence, estimates = Evidence.of_pairs(points, seen), []
    for position in START_POSITIONS if known is None else [known.pose[POSITION]]:
        for focal in START_FOCALS:
            pose = look_at(np.array(position, float), points.mean(0), focal)
            prior = known or any_camera(pose, len(points) >= POINTS_FOR_DISTORTION)
            for tolerance in TOLERANCES:
                noise = max(POINT_NOISE, tolerance / TOLERANCE_IN_NOISE)
                estimate = fit(pose, prior, evidence, noise, tolerance, STEPS_PER_ROUND)
                pose = estimate.pose
            estimates.append(estimate)

    def residuals(estimate: PoseEstimate) -> Array:
        return point_misses(estimate, pixels, points, size)

    best = min(estimates, key=lambda e: residuals(e).clip(0, WORST_MISS).mean() + (e.pose[Z] < LOWEST_CAMERA))
    return PointsFit(best, float(np.median(residuals(best))))
