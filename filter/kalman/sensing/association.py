"""Scores each predicted hypothesis with each measurement, and with none."""

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from filter.beam import Record
from filter.kalman.geometry import beyond_lines, in_picture, is_at_corner
from filter.kalman.layout import BIRTH, FLYING, HELD, IMAGE_AREA, LOST, NONE, SHOT
from filter.kalman.motion.goal import is_in_goal
from filter.kalman.sensing.measurement import IMPOSSIBLE, log_density
from filter.types import VX, VY, X, Y

RUN_OFF = 12.0  # metres beyond the lines where a ball can still be
THROW_IN_ROOM = 2.0  # metres beyond the lines where a player may hold it at no cost
FULLY_OUTSIDE = 4.0  # metres beyond the lines at which that cost stops growing
FULLY_OFF_CENTRE = 1.5  # the same, in half pictures from the middle
AIMED_SPEED = 3.0  # m/s; a shot that is slower has been stopped
UNSEEN_SHOT_COST = 5.0  # log score a second: without it, a ball hidden near a goal would pass for a shot
LONG_UNSEEN_S = 0.8  # a ball that lies free on the grass in the picture is seldom missed for longer
LONG_UNSEEN_FLIGHT_S = 1.5  # a flight can be, against the stands
LEAST_DETECTION = 0.05  # chance of a detection, where none was expected or looked for
# Under a candidate's ceiling, hypotheses still differ by how well they fit it. A vague one pays only a share of its
# vagueness, and a birth a fixed sum, since the lookalike that would otherwise be there had to come from somewhere too.
USUAL_FIT, VAGUE_FIT = -5.5, -9.0  # log densities per pixel²
VAGUE_SHARE, BIRTH_FIT = 0.25, -2.25


@kernel
def pair(
    predictions: Array, measurements: Array, view: Record, dt: float, searched: bool, box: Array, pairings: Array
) -> int:
    """Fill `pairings` and return their number."""
    count, p = 0, box[0]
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
            if density + measurements[k].log_odds > IMPOSSIBLE / 2:
                ceiling = measurements[k].ceiling + (BIRTH_FIT if ball.action == BIRTH else _fit(density))
                count = _add(pairings, count, i, k, detected + min(density + measurements[k].log_odds, ceiling))
    return count


@kernel
def _fit(density: float) -> float:
    return max(density, VAGUE_FIT) - USUAL_FIT + VAGUE_SHARE * min(density - VAGUE_FIT, 0.0)


@kernel
def _prior(ball: Record, view: Record, dt: float, searched: bool, p: Record) -> tuple[float, float]:
    """The log score, less the cost of where the ball is, and the chance that the detector misses it there."""
    score, held = ball.score, ball.motion >= HELD
    if ball.motion != LOST and not is_in_goal(ball, p) and not is_at_corner(ball.mean[X], ball.mean[Y], p):
        outside = beyond_lines(ball, p) - (THROW_IN_ROOM if held else 0.0)
        score -= p.outside_rate * dt * min(max(outside, 0.0), FULLY_OUTSIDE)
    if not searched:
        return score, 1.0
    if ball.waiting == SHOT and np.hypot(ball.mean[VX], ball.mean[VY]) > AIMED_SPEED:
        score -= UNSEEN_SHOT_COST * dt
    # Misses come in bursts.
    still_hidden = np.exp(-p.reappear_rate * dt)
    vanishes = 1 - np.exp(-p.vanish_rate * (p.held_vanish_gain if held else 1.0) * dt)
    missed = still_hidden if ball.association == NONE else vanishes
    if ball.motion != LOST:
        right, down = in_picture(ball, view)
        # Camera operators do not follow a high ball upwards.
        if ball.motion == FLYING and not ball.waiting and down < 0:
            missed, down = 1.0 if down < -1 else missed, 0.0
        eccentricity = max(abs(right), abs(down))
        score -= p.off_centre_rate * dt * min(eccentricity, FULLY_OFF_CENTRE) ** 2
        is_overdue = not held and ball.unseen_s > (LONG_UNSEEN_FLIGHT_S if ball.motion == FLYING else LONG_UNSEEN_S)
        if eccentricity < 1 and is_overdue and beyond_lines(ball, p) < 0:
            score -= p.unseen_free_rate * dt
        if eccentricity > 1:  # a ball outside the picture does not count as missed
            missed = max(missed, still_hidden)
    return score, missed


@kernel
def _add(pairings: Array, count: int, prediction: int, measurement: int, score: float) -> int:
    pairing = pairings[count]
    pairing.prediction, pairing.measurement, pairing.score = prediction, measurement, score
    return count + 1
