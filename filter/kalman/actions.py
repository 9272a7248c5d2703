"""What an action says about where the ball was, and what it does to the velocity."""

import math

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from filter.beam import Record
from filter.kalman.gaussian import correct, measure
from filter.kalman.goal import PART_SPREADS, SHOT_CLIMB, part_place, shot_velocity
from filter.kalman.layout import (
    BOUNCE,
    CHIP,
    DEFLECT,
    FLYING,
    KICK,
    LAND,
    LOB,
    NET,
    NOBODY,
    REBOUND,
    SHOT,
    STATE_SIZE,
    TRAP,
)
from filter.types import BALL_RADIUS, GRAVITY, VX, VY, VZ, X, Y, Z

PLAYABLE_HEIGHT, PLAYABLE_SPREAD = 1.1, 0.9  # metres: from the boot to the head
HIGHEST_TOUCH, HIGHEST_TOUCH_SPREAD = 2.4, 0.25  # metres: a jumping player's head
GRASS_SPREAD = 0.03  # metres; neither the pitch nor the camera's idea of it is quite flat
SURELY, SURELY_NOT = 4.0, -5.0  # standard deviations past which a chance counts as 1 or 0
# Spin and turf scatter a bounce: by some m/s, plus a share of the speed.
BOUNCE_SCATTER, BOUNCE_SCATTER_SHARE = 0.5, 0.1
BOUNCE_RISE_SCATTER, BOUNCE_RISE_SHARE = 0.3, 0.2
TRAP_KEPT, TRAP_FOLLOWED = 0.1, 0.9  # a trapped ball's velocity, as shares of its own and of the player's
TRAP_SPREAD = 2.0  # m/s; a first touch is rarely dead
NET_KEPT, NET_SPREAD = 0.1, 2.0  # a share and m/s: the net gives, and the ball drops or runs along it
REBOUND_SPREAD = 0.4  # share of the speed; the frame is round, so the ball may go any way
LOB_SPEED_GAIN = 1.35  # a long ball is hit harder than a pass
CHIP_CLIMB, LOB_CLIMB = (3.2, 1.6), (8.5, 3.2)  # mean and spread of the vertical speed, m/s


@kernel
def condition(ball: Record, motion_before: int, dt: float, p: Record, gain: Array) -> float:
    """Fold what the action implies into the parent's Gaussian, which `ball` holds. Returns the log chance of that."""
    chance = 0.0
    if ball.action >= TRAP:
        if ball.player != NOBODY:
            chance += measure(ball, X, ball.player_place[X], p.reach**2, gain)
            chance += measure(ball, Y, ball.player_place[Y], p.reach**2, gain)
        if motion_before == FLYING:
            chance += measure(ball, Z, PLAYABLE_HEIGHT, PLAYABLE_SPREAD**2, gain)
            if ball.mean[Z] > HIGHEST_TOUCH:
                chance += measure(ball, Z, HIGHEST_TOUCH, HIGHEST_TOUCH_SPREAD**2, gain)
    elif ball.action in (NET, REBOUND):
        part = ball.goal_part
        for axis in range(3):
            chance += measure(ball, axis, part_place(ball, part, axis, p), PART_SPREADS[part, axis] ** 2, gain)
    elif motion_before == FLYING:
        meets_grass = ball.action in (BOUNCE, LAND)
        chance += _cut_at_grass(ball, dt, -1.0 if meets_grass else 1.0, gain)
    return chance


@kernel
def _cut_at_grass(ball: Record, dt: float, side: float, gain: Array) -> float:
    """Keep the part of the Gaussian that ends the step above (side 1) or below (-1) the grass; return its log share."""
    for i in range(STATE_SIZE):
        gain[i] = ball.covariance[i, Z] + dt * ball.covariance[i, VZ]
    spread = np.sqrt(max(gain[Z] + dt * gain[VZ], 0.0) + GRASS_SPREAD**2)
    clearance = ball.mean[Z] + dt * ball.mean[VZ] - GRAVITY * dt * dt / 2 - BALL_RADIUS
    margin = side * clearance / spread
    if margin > SURELY:
        return 0.0
    if margin < SURELY_NOT:
        return -np.inf
    share = 0.5 * math.erfc(-margin / np.sqrt(2))
    hazard = np.exp(-margin * margin / 2) / np.sqrt(2 * np.pi) / share
    correct(ball, gain, side * hazard / spread, hazard * (hazard + margin) / spread**2)
    return np.log(share)


@kernel
def impulse(ball: Record, axis: int, p: Record) -> tuple[float, float, float]:
    """Along one axis: the share of the velocity that the action keeps, and the mean and spread of what it adds."""
    action, level = ball.action, axis != Z
    if action == DEFLECT:
        return 1.0, 0.0, p.deflection_speed
    if action in (BOUNCE, LAND):
        if level:
            return p.bounce_grip, 0.0, BOUNCE_SCATTER + BOUNCE_SCATTER_SHARE * np.hypot(ball.mean[VX], ball.mean[VY])
        return 1.0, 0.0, BOUNCE_RISE_SCATTER + BOUNCE_RISE_SHARE * abs(ball.mean[VZ])
    if action == NET:
        return NET_KEPT, 0.0, NET_SPREAD
    if action == REBOUND:
        return 0.0, 0.0, REBOUND_SPREAD * np.hypot(ball.mean[VX], ball.mean[VY])
    if action == SHOT:
        mean, spread = shot_velocity(ball, axis, p) if level else SHOT_CLIMB
        return 0.0, mean, spread
    if action == TRAP and level:
        return TRAP_KEPT, TRAP_FOLLOWED * ball.player_velocity[axis], TRAP_SPREAD
    if action >= KICK and level:
        return 0.0, 0.0, p.kick_speed * (LOB_SPEED_GAIN if action >= LOB else 1.0)
    if action >= CHIP:
        climb, spread = CHIP_CLIMB if action == CHIP else LOB_CLIMB
        return 0.0, climb, spread
    return 1.0, 0.0, 0.0
