"""The camera filter's prediction: the last estimate is panned, tilted and zoomed as the optical flow shows."""

import cv2
import numpy as np

from calibration.motion import Motion
from calibration.pitch import Pitch
from calibration.pose import (
    AIM,
    MOUNT,
    POSE_SIZE,
    POSITION,
    ZOOM,
    PoseEstimate,
    directions,
    ground_in_view,
    jacobian,
    pose_vector,
)
from calibration.solving.fitting import Evidence, fit
from calibration.solving.paint import WORKING_WIDTH
from common.arrays import Array

# In image widths.
PAIR_NOISE = 1 / WORKING_WIDTH  # of one feature's flow
FIRST_TOLERANCE = 0.05  # for the first step, which must span a fast pan
FLOW_NOISE, FLOW_ERROR_SHARE = 0.25 / WORKING_WIDTH, 0.05  # error of the whole flow: at rest, and as a share of it
BLIND_SPEED = 0.15  # per second; how fast the view may move when the flow fails

ROLL_ERROR, ZOOM_ERROR = 0.5, 2  # per image width of that error: a camera hardly rolls, and flow shows zoom poorly
FEATURE_RANGE = 100  # metres; any will do, as a camera that only turns sees no parallax
ONLY_TURNS = pose_vector(pan=0.1, tilt=0.1, roll=0.001, zoom=0.05, position=(1e-5, 1e-5, 1e-5), distortion=1e-6)
# Process noise of the position and the lens, per root second. It lets a wrong estimate of them be corrected.
MOUNT_NOISE = pose_vector(position=(0.08, 0.08, 0.04), distortion=0.006)[MOUNT]


def predict(
    estimate: PoseEstimate, motion: Motion | None, step_s: float, noise_s: float, aspect: float, pitch: Pitch
) -> PoseEstimate:
    """Position and lens get `noise_s` of process noise. `aspect` is the picture's height over its width."""
    pose, focal, error = estimate.pose, np.exp(estimate.pose[ZOOM]), BLIND_SPEED * step_s
    if motion is not None:
        pose = _turned(pose, motion, aspect)
        error = FLOW_NOISE + FLOW_ERROR_SHARE * float(np.abs(motion.after - motion.before).mean())
    aim_error = pose_vector(pan=error / focal, tilt=error / focal, roll=ROLL_ERROR * error, zoom=ZOOM_ERROR * error)
    noise = np.diag(aim_error**2) + (_mount_noise(pose, aspect, pitch) * noise_s if noise_s else 0)
    return PoseEstimate(pose, estimate.covariance + noise)


def _turned(pose: Array, motion: Motion, aspect: float) -> Array:
    centre = np.array([0.5, aspect / 2])
    features = pose[POSITION] + FEATURE_RANGE * directions(pose, motion.before - centre)
    prior, evidence = PoseEstimate.independent(pose, ONLY_TURNS), Evidence.of_pairs(features, motion.after - centre)
    rough = fit(pose, prior, evidence, PAIR_NOISE, FIRST_TOLERANCE, steps=1)
    return fit(rough.pose, prior, evidence, PAIR_NOISE, PAIR_NOISE, steps=2).pose


def _mount_noise(pose: Array, aspect: float, pitch: Pitch) -> Array:
    """Process noise per second. A change of position comes with the pan, tilt and zoom that keep the view still."""
    derivatives = jacobian(pose, ground_in_view(pose, aspect, pitch)).reshape(-1, POSE_SIZE)
    if len(derivatives) < POSE_SIZE or not np.isfinite(derivatives).all():
        return np.zeros((POSE_SIZE, POSE_SIZE))
    compensating_aim = -cv2.solve(derivatives[:, AIM], derivatives[:, MOUNT], flags=cv2.DECOMP_SVD)[1]
    spread = np.concatenate([compensating_aim, np.eye(len(MOUNT_NOISE))]) * MOUNT_NOISE
    return spread @ spread.T
