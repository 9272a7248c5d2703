"""What an action says about where the ball was, and what it does to the velocity."""

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from filter.beam import Record
from filter.kalman.gaussian import measure
from filter.kalman.layout import (
    BOUNCE,
    CHIP,
    CURL,
    DEFLECT,
    FLYING,
    KICK,
    LAND,
    LOB,
    NET,
    NOBODY,
    REBOUND,
    SHOT,
    TRAP,
)
from filter.kalman.motion.goal import PART_SPREADS, SHOT_CLIMB, corner_velocity, part_place, shot_velocity
from filter.kalman.motion.grass import cut_at_grass, land, stay_up
from filter.types import VX, VY, VZ, X, Y, Z

PLAYABLE_HEIGHT, PLAYABLE_SPREAD = 1.1, 0.9  # metres: from the boot to the head
HIGHEST_TOUCH, HIGHEST_TOUCH_SPREAD = 2.4, 0.25  # metres: a jumping player's head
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
        return land(ball, dt, gain) if ball.action in (BOUNCE, LAND) else stay_up(ball, dt, gain)
    return chance + (cut_at_grass(ball, gain) if motion_before == FLYING else 0.0)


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
    if action == CURL and level:
        mean, spread = corner_velocity(ball, axis, p)
        return 0.0, mean, spread
    if action == TRAP and level:
        return TRAP_KEPT, TRAP_FOLLOWED * ball.player_velocity[axis], TRAP_SPREAD
    if action >= KICK and level:
        return 0.0, 0.0, p.kick_speed * (LOB_SPEED_GAIN if action >= LOB else 1.0)
    if action >= CHIP:
        climb, spread = CHIP_CLIMB if action == CHIP else LOB_CLIMB
        return 0.0, climb, spread
    return 1.0, 0.0, 0.0
