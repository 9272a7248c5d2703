"""The robust least-squares fit of a pose, used for clicked points, the network's points, paint and optical flow."""

from dataclasses import dataclass

import numpy as np

from calibration.pose import DERIVATIVE_STEP, POSE_SIZE, ZOOM, PoseEstimate, X, Y, Z, nudged_projections, project
from common.arrays import Array
from common.compiled import kernel
from common.linear import add_equation, inverted, times

# A longer step is shortened, because the projection is far from linear over it.
LONGEST_ZOOM_STEP, LONGEST_POSITION_STEP = 0.3, 15  # in log focal length, and metres
_BOTH_WAYS = np.eye(2)[None]


@dataclass(frozen=True)
class Evidence:
    """Each row says that a point (n, 3) projects onto the image line through `seen` (n, 2) with this normal (n, 2)."""

    points: Array
    seen: Array
    normals: Array

    @classmethod
    def of_pairs(cls, points: Array, seen: Array) -> "Evidence":
        """Points whose image is known in both directions."""
        return cls(points.repeat(2, 0), seen.repeat(2, 0), _BOTH_WAYS.repeat(len(points), 0).reshape(-1, 2))

    def residuals(self, pose: Array) -> Array:
        """Each point's distance from its line, in image widths; infinite for those out of sight."""
        along_normal = np.einsum("ni,ni->n", project(pose, self.points) - self.seen, self.normals)
        return np.asarray(np.fmin(np.abs(along_normal), np.inf))


def fit(
    start: Array, prior: PoseEstimate, evidence: Evidence, noise: float, tolerance: float, steps: int = 3
) -> PoseEstimate:
    """Gauss-Newton from `start`. Rows have standard deviation `noise`; residuals beyond `tolerance` fade out."""
    pose, rows = start.copy(), (evidence.points, evidence.seen, evidence.normals)
    covariance = _descend(pose, prior.pose, prior.covariance, *rows, float(noise), float(tolerance), steps)
    return PoseEstimate(pose, (covariance + covariance.T) / 2)


@kernel
def _descend(
    pose: Array,
    prior_pose: Array,
    covariance: Array,
    points: Array,
    seen: Array,
    normals: Array,
    noise: float,
    tolerance: float,
    steps: int,
) -> Array:
    """Moves `pose`. Takes the prior's covariance, and returns the new one."""
    prior_information, derivatives, from_prior = inverted(covariance), np.empty(POSE_SIZE), np.empty(POSE_SIZE)
    for _ in range(steps):
        for a in range(POSE_SIZE):
            from_prior[a] = pose[a] - prior_pose[a]
        information, gradient = prior_information.copy(), times(prior_information, from_prior)
        images = nudged_projections(pose, points)
        for i in range(len(points)):
            u, v, nx, ny = images[-1, i, 0], images[-1, i, 1], normals[i, 0], normals[i, 1]
            residual = total = (u - seen[i, 0]) * nx + (v - seen[i, 1]) * ny
            for a in range(POSE_SIZE):
                derivatives[a] = ((images[a, i, 0] - u) * nx + (images[a, i, 1] - v) * ny) / DERIVATIVE_STEP
                total += derivatives[a]
            if np.isfinite(total):
                weight = 1 / (1 + (residual / tolerance) ** 2) ** 2  # Geman-McClure: far outliers count for nothing
                add_equation(derivatives, residual, weight / noise**2, information, gradient)
        covariance = inverted(information)
        step = times(covariance, gradient)
        shift = max(abs(step[X]), abs(step[Y]), abs(step[Z]))
        excess = max(1.0, abs(step[ZOOM]) / LONGEST_ZOOM_STEP, shift / LONGEST_POSITION_STEP)
        for a in range(POSE_SIZE):
            pose[a] -= step[a] / excess
    return covariance
