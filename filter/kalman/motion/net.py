"""No ball flies through the net. One that goes on beyond it went wide or over, which tells its depth."""

import math

import numpy as np

from calibration.pitch import GOAL_HALF_WIDTH, GOAL_HEIGHT
from common.arrays import Array
from common.compiled import kernel
from filter.beam import Record
from filter.kalman.gaussian import correct
from filter.kalman.layout import FLYING, STATE_SIZE
from filter.kalman.motion.goal import NET_DEPTH
from filter.types import GRAVITY, VX, X, Y, Z

LEAST_SPEED = 15.0  # m/s away from the pitch; a slower ball may have met a net that the camera puts too near
FRAME_SPREAD = 0.25  # metres by which the camera may misplace the posts and the bar
LEAST_CHANCE, SURELY = 0.1, 0.99  # the first allows for a camera that is wrong about the goal
FURTHEST_PUSH = 3.0  # standard deviations; a path that would have to move further is wrong in some other way
WAYS_PAST = ((Y, 1.0, GOAL_HALF_WIDTH), (Y, -1.0, GOAL_HALF_WIDTH), (Z, 1.0, GOAL_HEIGHT))  # axis, direction, limit


@kernel
def pass_the_net(ball: Record, dt: float, p: Record, gain: Array) -> float:
    """In the step that takes the ball beyond the net, keep the part of its Gaussian that missed the goal's mouth.

    Returns the log chance of that. Of the three ways past, only the likeliest is kept.
    """
    behind, outwards = abs(ball.mean[X]) - p.half_length, ball.mean[VX] * np.copysign(1.0, ball.mean[X])
    if not (p.goal_contact_gain > 0 and outwards > LEAST_SPEED and behind < NET_DEPTH <= behind + outwards * dt):
        return 0.0
    ago_s, total, way, least = behind / outwards, 0.0, 0, np.inf
    for k in range(len(WAYS_PAST)):
        shortfall, _ = _shortfall(ball, WAYS_PAST[k], ago_s, gain)
        total += _tail(shortfall)
        if shortfall < least:
            way, least = k, shortfall
    if total < SURELY and least < FURTHEST_PUSH:
        _, spread = _shortfall(ball, WAYS_PAST[way], ago_s, gain)
        shift = np.exp(-least * least / 2) / np.sqrt(2 * np.pi) / _tail(least)  # the mean of a truncated normal
        correct(ball, gain, shift / spread, shift * (shift - least) / spread**2)
    return np.log(min(max(total, LEAST_CHANCE), 1.0))


@kernel
def _tail(deviations: float) -> float:
    return math.erfc(deviations / np.sqrt(2)) / 2


@kernel
def _shortfall(ball: Record, way: tuple[int, float, float], ago_s: float, gain: Array) -> tuple[float, float]:
    """How many spreads inside that limit the ball crossed the goal line, and that spread. Fills in its gain."""
    axis, sign, limit = way
    for i in range(STATE_SIZE):
        gain[i] = sign * (ball.covariance[i, axis] - ago_s * ball.covariance[i, VX + axis])
    place = sign * (ball.mean[axis] - ago_s * ball.mean[VX + axis])
    place -= GRAVITY * ago_s**2 / 2 if axis == Z and ball.motion == FLYING else 0.0
    spread = np.sqrt(max(sign * (gain[axis] - ago_s * gain[VX + axis]), 0.0) + FRAME_SPREAD**2)
    return (limit - place) / spread, spread
