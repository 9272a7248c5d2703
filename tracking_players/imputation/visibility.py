"""Turns a player's absence from the picture into a Gaussian measurement of position, by expectation propagation."""

from collections.abc import Sequence

import numpy as np

from calibration.camera import Camera
from calibration.pitch import Pitch
from common.arrays import Array

MISSED = 0.03  # the chance that someone in the picture has no track: hidden, or taken for someone else
RUN_OFF = 1.5  # metres beyond the lines that players keep within
DAMPING = 0.5  # share of a new measurement that is taken; neighbours in time say the same, and would overshoot
LEAST_PRECISION = 0.05  # relative to the estimate's own, so that a measurement which only shifts it stays finite
_LINE = np.linspace(-2.7, 2.7, 10)
NODES = np.stack(np.meshgrid(_LINE, _LINE), -1).reshape(-1, 2)  # of a standard normal distribution in the plane
WEIGHTS = np.exp(-0.5 * (NODES**2).sum(1)) / np.exp(-0.5 * (NODES**2).sum(1)).sum()


def absence_as_measurement(
    cameras: Sequence[Camera | None],
    pitch: Pitch,
    away: Array,
    estimate: tuple[Array, Array],
    last: tuple[Array, Array],
) -> tuple[Array, Array]:
    """Values and precisions (steps, n, 2) for those who are `away` (steps, n).

    `estimate` is the means and variances that came of the `last` such values and precisions.
    """
    (means, variances), (last_values, last_precisions) = estimate, last
    precisions = 1 / variances - last_precisions * away[..., None]  # of the estimate without its own measurement
    centres = (means / variances - last_values * last_precisions * away[..., None]) / precisions
    shifts, spreads = np.zeros(means.shape), np.ones(means.shape)
    for t in np.flatnonzero(away.any(1)).tolist():
        places = centres[t, away[t], None] + NODES / np.sqrt(precisions[t, away[t], None])
        chances = WEIGHTS * _chance_unseen(cameras[t], pitch, places)
        chances /= chances.sum(1, keepdims=True)
        shifts[t, away[t]] = chances @ NODES
        spreads[t, away[t]] = (chances @ NODES**2 - (chances @ NODES) ** 2) / (WEIGHTS @ NODES**2)
    added = precisions * np.maximum(1 / spreads.clip(0.1) - 1, LEAST_PRECISION * np.abs(shifts))
    pull = added * centres + (precisions + added) * shifts / np.sqrt(precisions)
    precision = (DAMPING * added + (1 - DAMPING) * last_precisions) * away[..., None]
    pull = DAMPING * pull + (1 - DAMPING) * last_values * last_precisions
    matters = precision > 1e-4 * precisions
    return np.divide(pull, precision, out=np.zeros(means.shape), where=matters), precision * matters


def _chance_unseen(camera: Camera | None, pitch: Pitch, places: Array) -> Array:
    is_unlikely = ~pitch.contains(places, RUN_OFF)
    if camera is not None:
        is_unlikely |= camera.in_view(camera.project(np.dstack([places, np.zeros(places.shape[:2])])))
    return np.where(is_unlikely, MISSED, 1.0)
