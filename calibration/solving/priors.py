"""Gaussian priors over a camera's pose."""

import numpy as np

from calibration.pose import AIM, PAN, POSITION, TILT, ZOOM, PoseEstimate, X, pose_vector
from common.arrays import Array

# Positions and their standard deviations are in metres.
USUAL_Y, USUAL_Z = -66, 18  # of a main camera: in the near stand
OFF_CENTRE = 10.0  # from the halfway line; a search that starts further out gets a wide prior on x
OFF_CENTRE_SHARE = 0.7  # of that start's x, which is the prior's mean
CENTRAL_SPREAD = pose_vector(pan=1, tilt=1, roll=0.01, zoom=2, position=(2.5, 13, 7), distortion=0.03)
OFF_CENTRE_X_SPREAD = 16
REMOUNT_SPREAD = 0.3  # added to a known position, so that a new view can still correct it
ANY_AIM_SPREAD, ANYWHERE_SPREAD = (3, 3, 0.05, 2), (45, 65, 20)  # of pan, tilt, roll and zoom; and of x, y and z
ROUGH_SPREAD = pose_vector(pan=1, tilt=1, roll=0.02, zoom=2, position=(15, 15, 8), distortion=0.03)
STRONG_LENS_SPREAD, USUAL_LENS_SPREAD = 0.3, 0.03  # of the distortion


def any_main_camera(pose: Array) -> PoseEstimate:
    """A nearly level camera in the stand, looking roughly as `pose` does."""
    x, spread = 0, CENTRAL_SPREAD.copy()
    if abs(pose[X]) >= OFF_CENTRE:
        x, spread[X] = OFF_CENTRE_SHARE * pose[X], OFF_CENTRE_X_SPREAD
    mean = pose_vector(pan=pose[PAN], tilt=pose[TILT], zoom=pose[ZOOM], position=(x, USUAL_Y, USUAL_Z))
    return PoseEstimate.independent(mean, spread)


def with_position_of(known: PoseEstimate, pose: Array) -> PoseEstimate:
    """The camera of `known`, free to pan, tilt and zoom to somewhere near `pose`."""
    prior = any_main_camera(pose)
    prior.pose[POSITION] = known.pose[POSITION]
    prior.covariance[POSITION, POSITION] = known.covariance[POSITION, POSITION] + np.eye(3) * REMOUNT_SPREAD**2
    return prior


def any_camera(pose: Array, free_distortion: bool) -> PoseEstimate:
    """A camera that may stand anywhere around the pitch, aimed roughly as `pose` is."""
    mean = pose_vector(position=(0, USUAL_Y, USUAL_Z))
    mean[AIM] = pose[AIM]
    lens = STRONG_LENS_SPREAD if free_distortion else USUAL_LENS_SPREAD
    return PoseEstimate.independent(mean, np.r_[ANY_AIM_SPREAD, ANYWHERE_SPREAD, lens])


def near(pose: Array) -> PoseEstimate:
    """A nearly level camera that stands roughly where `pose` does."""
    return PoseEstimate.independent(pose, ROUGH_SPREAD)
