"""Measures the pitch. The circle and the areas have one size everywhere, so they give the scale for the rest."""

from typing import NamedTuple

import numpy as np

from calibration.pitch import CIRCLE_RADIUS, LENGTHS, WIDTHS, Pitch
from calibration.pose import DERIVATIVE_STEP, POSE_SIZE, PoseEstimate, jacobian, project
from calibration.solving.fitting import Evidence
from calibration.solving.markings import Markings
from calibration.solving.paint import PAINT_NOISE, WORKING_WIDTH, find_paint, refine_on_paint
from calibration.solving.priors import any_main_camera
from calibration.solving.solver import MARKING_NOISE, PIXEL, judge, match_markings
from common.arrays import Array

SIZE_SPREAD = 10.0  # metres, before looking
MARKING_TOLERANCES = (30, 15, 8, 4)  # PIXELs of the network's input, one round each
PAINT_REACHES = (5, 3)  # pixels of the paint's image, one round each
STEPS_PER_ROUND = 2
KNOWN_WITHIN = 1.0  # metres of standard deviation; with more, the picture does not show that side's length
CLEAR_GAIN = 1.07  # in probes on the paint; two more unknowns always find a little
LEAST_QUALITY = 2.6  # of the camera on the measured pitch, in `Solution.quality`


class Size(NamedTuple):
    """In metres; None where the picture does not show it."""

    length: float | None
    width: float | None
    fits_better: bool  # clearly more of the paint is found on it than on the assumed pitch


def measure_pitch(pose: Array, markings: Markings, grey: Array, assumed: Pitch) -> Size:
    """Fit a frame's camera and the pitch's size together, from the `pose` that was found on the `assumed` pitch."""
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
    paint = refine_on_paint(grey, both.pose[:POSE_SIZE], camera, _nearest_pitch(both), PAINT_REACHES)
    is_sound = judge(paint, markings, _nearest_pitch(both)).quality >= LEAST_QUALITY
    are_known = is_sound & (np.diag(both.covariance)[POSE_SIZE:] < KNOWN_WITHIN**2)
    length, width = (
        float(side) if known else None for side, known in zip(both.pose[POSE_SIZE:], are_known, strict=True)
    )
    as_assumed = refine_on_paint(grey, pose, camera, assumed, PAINT_REACHES)
    return Size(length, width, paint.hits > CLEAR_GAIN * as_assumed.hits)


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
