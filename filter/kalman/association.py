"""Scores each predicted hypothesis with each measurement, and with none."""

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from filter.beam import Record
from filter.kalman.geometry import beyond_lines, off_centre
from filter.kalman.layout import BIRTH, HELD, IMAGE_AREA, LOST, NONE
from filter.kalman.measurement import IMPOSSIBLE, log_density

RUN_OFF = 12.0  # metres beyond the lines where a ball can still be
THROW_IN_ROOM = 2.0  # metres beyond the lines where a player may hold it at no cost
FULLY_OUTSIDE = 4.0  # metres beyond the lines at which that cost stops growing
FULLY_OFF_CENTRE = 1.5  # the same, in half pictures from the middle
LEAST_DETECTION = 0.05  # chance of a detection, where none was expected or looked for


@kernel
def pair(
    predictions: Array, measurements: Array, view: Record, dt: float, searched: bool, p: Record, pairings: Array
) -> int:
    """Fill `pairings` and return their number."""
    count = 0
    for i in range(len(predictions)):
        ball = predictions[i]
        if ball.motion != LOST and beyond_lines(ball, p) > RUN_OFF:
            continue
        score, missed = _prior(ball, view, dt, searched, p)
        if ball.action != BIRTH:
            count = _add(pairings, count, i, NONE, score + np.log(missed))
        detected = score + np.log(max(1 - missed, LEAST_DETECTION))
        for k in range(len(measurements) if ball.motion != LOST else 0):
            if ball.action == BIRTH:
                density = -np.log(IMAGE_AREA) if ball.measurement == k else IMPOSSIBLE
            else:
                density = log_density(ball, measurements[k], view, p)
            if density > IMPOSSIBLE:
                count = _add(pairings, count, i, k, detected + density + measurements[k].log_odds)
    return count


@kernel
def _prior(ball: Record, view: Record, dt: float, searched: bool, p: Record) -> tuple[float, float]:
    """The log score, less the cost of where the ball is, and the chance that the detector misses it there."""
    score, held = ball.score, ball.motion >= HELD
    if ball.motion != LOST:
        outside = beyond_lines(ball, p) - (THROW_IN_ROOM if held else 0.0)
        score -= p.outside_rate * dt * min(max(outside, 0.0), FULLY_OUTSIDE)
    if not searched:
        return score, 1.0
    # Misses come in bursts.
    still_hidden = np.exp(-p.reappear_rate * dt)
    vanishes = 1 - np.exp(-p.vanish_rate * (p.held_vanish_gain if held else 1.0) * dt)
    missed = still_hidden if ball.association == NONE else vanishes
    if ball.motion != LOST:
        eccentricity = off_centre(ball, view)
        score -= p.off_centre_rate * dt * min(eccentricity, FULLY_OFF_CENTRE) ** 2
        if eccentricity > 1:  # leaving the picture is no miss
            missed = max(missed, still_hidden)
    return score, missed


@kernel
def _add(pairings: Array, count: int, prediction: int, measurement: int, score: float) -> int:
    pairing = pairings[count]
    pairing.prediction, pairing.measurement, pairing.score = prediction, measurement, score
    return count + 1
