"""Measures the pitch in one frame. The circle and the areas have one size everywhere, so they give the scale."""

from typing import NamedTuple

import numpy as np

from calibration.pitch import CIRCLE_RADIUS, LENGTHS, WIDTHS, Pitch
from calibration.pose import DERIVATIVE_STEP, POSE_SIZE, PoseEstimate, X, Y, Z, jacobian, project
from calibration.solving.fitting import Evidence
from calibration.solving.markings import PIXEL, Markings
from calibration.solving.matching import MARKING_NOISE, match_markings
from calibration.solving.paint import PAINT_NOISE, WORKING_WIDTH, find_paint, refine_on_paint
from calibration.solving.priors import any_main_camera
from calibration.solving.solver import judge
from common.arrays import Array

SIZE_SPREAD = 10.0  # metres, before looking
MARKING_TOLERANCES = (30, 15, 8, 4)  # PIXELs of the network's input, one round each
PAINT_REACHES = (5, 3)  # pixels of the paint's image, one round each
STEPS_PER_ROUND = 2
KNOWN_WITHIN = 1.0  # metres of standard deviation; with more, the picture does not show that side's length
CLEAR_GAIN = 1.07  # in probes on the paint; one more unknown always finds a little more
LEAST_QUALITY = 2.6  # of the camera on the measured pitch, in `Solution.quality`
SHARED = [X, Y, Z, POSE_SIZE, POSE_SIZE + 1]  # the unknowns that all frames of a shot share: position, length, width


class FrameSize(NamedTuple):
    """What one frame says about the pitch's size."""

    width: float | None  # metres; None if the picture does not show it
    # Whether clearly more paint is found with this side as measured than as assumed.
    length_fits_better: bool
    width_fits_better: bool
    # The evidence about SHARED without any prior, in information form, so that the frames of a shot can be added up.
    information: Array
    information_vector: Array


def measure_pitch(pose: Array, markings: Markings, grey: Array, assumed: Pitch) -> FrameSize | None:
    """Fit a frame's camera and the pitch's size together, from the `pose` that was found on the `assumed` pitch.

    Returns None if even the best size fits the picture poorly.
    """
    camera, usual = any_main_camera(pose), np.array([assumed.length, assumed.width])
    spread = np.r_[np.sqrt(np.diag(camera.covariance)), SIZE_SPREAD, SIZE_SPREAD]
    prior = PoseEstimate.independent(np.r_[camera.pose, usual], spread)
    both = PoseEstimate(np.r_[pose, usual], prior.covariance)
    for pixels in MARKING_TOLERANCES:
        pitch = _nearest_pitch(both)
        evidence = match_markings(both.pose[:POSE_SIZE], markings, pitch)
        both = _fit(both, prior, evidence, pitch, MARKING_NOISE, pixels * PIXEL)
    for reach in PAINT_REACHES:
        pitch = _nearest_pitch(both)
        evidence, _ = find_paint(grey, both.pose[:POSE_SIZE], pitch, reach)
        both = _fit(both, prior, evidence, pitch, PAINT_NOISE, reach / WORKING_WIDTH)
    pitch = _nearest_pitch(both)
    paint = refine_on_paint(grey, both.pose[:POSE_SIZE], camera, pitch, PAINT_REACHES)
    if judge(paint, markings, pitch).quality < LEAST_QUALITY:
        return None

    def fits_better_than(other: Pitch) -> bool:
        starts = pose, both.pose[:POSE_SIZE]
        fits = (refine_on_paint(grey, start, camera, other, PAINT_REACHES) for start in starts)
        return other != pitch and all(paint.hits > CLEAR_GAIN * fit.hits for fit in fits)

    after, before = (np.linalg.inv(estimate.covariance[np.ix_(SHARED, SHARED)]) for estimate in (both, prior))
    return FrameSize(
        width=float(both.pose[-1]) if both.covariance[-1, -1] < KNOWN_WITHIN**2 else None,
        length_fits_better=fits_better_than(Pitch(assumed.length, pitch.width)),
        width_fits_better=fits_better_than(Pitch(pitch.length, assumed.width)),
        information=after - before,
        information_vector=after @ both.pose[SHARED] - before @ prior.pose[SHARED],
    )


def _nearest_pitch(both: PoseEstimate) -> Pitch:
    """To half a metre, since each size's markings are cached."""
    length, width = np.round(2 * both.pose[POSE_SIZE:]) / 2
    return Pitch(float(np.clip(length, *LENGTHS)), float(np.clip(width, *WIDTHS)))


def _fit(
    start: PoseEstimate, prior: PoseEstimate, evidence: Evidence, pitch: Pitch, noise: float, tolerance: float
) -> PoseEstimate:
    """As `fitting.fit`, over a pose followed by a length and a width. `evidence` has its points on `pitch`."""
    x, y, _ = evidence.points.T
    on_touchline = np.isclose(np.abs(y), pitch.width / 2)
    at_an_end = (np.abs(x) > CIRCLE_RADIUS + 1e-6) & ~on_touchline
    growth = np.zeros((2, len(x), 3))  # how far each point moves for a metre more of length, and of width
    growth[0, :, 0], growth[1, :, 1] = np.sign(x) * at_an_end / 2, np.sign(y) * on_touchline / 2
    both, prior_information = start.pose, np.linalg.inv(prior.covariance)
    for _ in range(STEPS_PER_ROUND):
        pose, more = both[:POSE_SIZE], both[POSE_SIZE:] - (pitch.length, pitch.width)
        points = evidence.points + np.tensordot(more, growth, 1)
        image = project(pose, points)
        by_size = [(project(pose, points + DERIVATIVE_STEP * way) - image) / DERIVATIVE_STEP for way in growth]
        derivatives = np.einsum("nia,ni->na", np.dstack([jacobian(pose, points), *by_size]), evidence.normals)
        residuals = ((image - evidence.seen) * evidence.normals).sum(1)
        in_sight = np.isfinite(derivatives).all(1)
        derivatives, residuals = derivatives[in_sight], residuals[in_sight]
        weighted = derivatives.T / (noise * (1 + (residuals / tolerance) ** 2)) ** 2
        information = prior_information + weighted @ derivatives
        both = both - np.linalg.solve(information, weighted @ residuals + prior_information @ (both - prior.pose))
    return PoseEstimate(both, np.linalg.inv(information))
