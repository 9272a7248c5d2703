"""A flight stays above the grass until it lands, which says much about its depth.

A falling ball's Gaussian is not truncated at the grass; only its score is lowered by the share that lies below.
Truncating in every frame would shrink the variance again and again, until the ball seemed sure to be about to land.
"""

import math

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from filter.beam import Record
from filter.kalman.gaussian import correct
from filter.kalman.layout import STATE_SIZE
from filter.types import BALL_RADIUS, GRAVITY, VZ, Z

GRASS_SPREAD = 0.03  # metres; neither the pitch nor the camera's idea of it is quite flat
SURELY, SURELY_NOT = 4.0, -5.0  # standard deviations past which a chance counts as 1 or 0
SKY = 1e3  # metres; above every ball


@kernel
def _within(ball: Record, dt: float, low: float, high: float, cut: bool, gain: Array) -> float:
    """The log share of the Gaussian whose clearance after `dt` is from `low` to `high`. `cut` keeps only that part."""
    for i in range(STATE_SIZE):
        gain[i] = ball.covariance[i, Z] + dt * ball.covariance[i, VZ]
    spread = np.sqrt(max(gain[Z] + dt * gain[VZ], 0.0) + GRASS_SPREAD**2)
    clearance = ball.mean[Z] + dt * ball.mean[VZ] - GRAVITY * dt * dt / 2 - BALL_RADIUS
    a, b = (low - clearance) / spread, (high - clearance) / spread
    if a < -SURELY and b > SURELY:
        return 0.0
    if a > -SURELY_NOT or b < SURELY_NOT:
        return -np.inf
    share = (math.erfc(a / np.sqrt(2)) - math.erfc(b / np.sqrt(2))) / 2
    if cut:
        at_a, at_b = np.exp(-a * a / 2) / np.sqrt(2 * np.pi) / share, np.exp(-b * b / 2) / np.sqrt(2 * np.pi) / share
        shift = at_a - at_b
        correct(ball, gain, shift / spread, (shift * shift - a * at_a + b * at_b) / spread**2)
    return np.log(share)


@kernel
def stay_up(ball: Record, dt: float, gain: Array) -> float:
    """The log chance of staying in the air, less what the score already holds. The next two return the like."""
    paid, rising = ball.aloft, ball.mean[VZ] > 0
    share = _within(ball, dt, 0.0, SKY, rising, gain)
    ball.aloft = 0.0 if rising else share
    return share - paid


@kernel
def land(ball: Record, dt: float, gain: Array) -> float:
    """Keep the part that meets the grass in this step."""
    fall = (max(-ball.mean[VZ], 0.0) + np.sqrt(abs(ball.covariance[VZ, VZ])) + GRAVITY * dt) * dt + GRASS_SPREAD
    paid, ball.aloft = ball.aloft, 0.0
    return _within(ball, dt, -fall, 0.0, True, gain) - paid


@kernel
def cut_at_grass(ball: Record, gain: Array) -> float:
    """Keep the part that is above the grass now: for a flight that is stopped, or whose place is asked for."""
    paid, ball.aloft = ball.aloft, 0.0
    return _within(ball, 0.0, 0.0, SKY, True, gain) - paid
