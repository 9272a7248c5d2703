"""The robust least-squares fit of a pose that every kind of evidence goes through."""

from dataclasses import dataclass

import numpy as np

from calibration.pose import DERIVATIVE_STEP, POSE_SIZE, POSITION, ZOOM, PoseEstimate, nudged_projections, project
from common.arrays import Array
from common.compiled import kernel

# A longer step is shortened, because the projection is far from linear over it.
LONGEST_ZOOM_STEP, LONGEST_POSITION_STEP = 0.3, 15  # in log focal length, and metres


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
        """Each point's distance from its line, in image widths; infinite for those out of sight."""
        along_normal = np.einsum("ni,ni->n", project(pose, self.points) - self.seen, self.normals)
        return np.asarray(np.fmin(np.abs(along_normal), np.inf))


def fit(
    start: Array, prior: PoseEstimate, evidence: Evidence, noise: float, tolerance: float, steps: int = 3
) -> PoseEstimate:
    """Gauss-Newton from `start`. Rows have standard deviation `noise`; misses beyond `tolerance` fade out."""
    prior_information = np.linalg.inv(prior.covariance)
    pose, information = start, prior_information
    for _ in range(steps):
        here, nudged = project(pose, evidence.points), nudged_projections(pose, evidence.points)
        curvature, gradient = np.zeros((POSE_SIZE, POSE_SIZE)), np.zeros(POSE_SIZE)
        _add_normal_equations(here, nudged, evidence.seen, evidence.normals, float(tolerance), curvature, gradient)
        information = prior_information + curvature / noise**2
        step = np.linalg.solve(information, gradient / noise**2 + prior_information @ (pose - prior.pose))
        excess = max(1, abs(step[ZOOM]) / LONGEST_ZOOM_STEP, np.abs(step[POSITION]).max() / LONGEST_POSITION_STEP)
        pose = pose - step / excess
    covariance = np.linalg.inv(information)
    return PoseEstimate(pose, (covariance + covariance.T) / 2)


@kernel
def _add_normal_equations(
    here: Array, nudged: Array, seen: Array, normals: Array, tolerance: float, curvature: Array, gradient: Array
) -> None:
    slopes = np.empty(POSE_SIZE)
    for i in range(len(here)):
        nx, ny = normals[i, 0], normals[i, 1]
        miss = total = (here[i, 0] - seen[i, 0]) * nx + (here[i, 1] - seen[i, 1]) * ny
        for a in range(POSE_SIZE):
            slopes[a] = ((nudged[a, i, 0] - here[i, 0]) * nx + (nudged[a, i, 1] - here[i, 1]) * ny) / DERIVATIVE_STEP
            total += slopes[a]
        if not np.isfinite(total):
            continue
        weight = 1 / (1 + (miss / tolerance) ** 2) ** 2  # Geman-McClure: far outliers count for nothing
        for a in range(POSE_SIZE):
            gradient[a] += weight * slopes[a] * miss
            for b in range(POSE_SIZE):
                curvature[a, b] += weight * slopes[a] * slopes[b]
