"""A camera from known pixel-to-pitch points."""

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


def pose_from_points(
    pixels: Array, points: Array, size: tuple[int, int], known: PoseEstimate | None = None
) -> tuple[PoseEstimate, Array]:
    """The best pose for pixels (n, 2) of points (n, 3), and each point's residual in image widths (1 if out of sight).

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
        return np.nan_to_num(np.linalg.norm(project(estimate.pose, points) - seen, axis=1), nan=1.0)

    best = min(estimates, key=lambda e: residuals(e).clip(0, WORST_MISS).mean() + (e.pose[Z] < LOWEST_CAMERA))
    return best, residuals(best)
