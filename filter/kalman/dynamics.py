"""One step of a hypothesis: what an action says about where the ball was, and where the ball goes next.

Given its action, every step is linear and Gaussian, so a path can be smoothed exactly.
"""

import math
from typing import Any

import numpy as np
from numba import njit

from common.arrays import Array
from filter.kalman.layout import (
    ACTION,
    ACTOR,
    BOUNCE,
    CARRIED,
    CHIP,
    COVARIANCE,
    CROWDING,
    DEFLECT,
    FLYING,
    HELD,
    KICK,
    LAND,
    LIFT,
    LOB,
    MOTION,
    NOBODY,
    PLAYER,
    ROLLING,
    SKIMMING,
    SLIP,
    TRAP,
    N,
)
from filter.types import BALL_RADIUS, GRAVITY

# A step's plan has a row per axis: the 2×2 transition of position and velocity, their offsets and noises, then what
# the action does first: the share of velocity kept, and the mean and variance of the velocity added.
PP, PV, VP, VV, P_OFFSET, V_OFFSET, P_NOISE, V_NOISE, KEEP, ADDED, ADDED_NOISE, FROM_LIFT, PLAN_SIZE = range(13)
CARRY_HEIGHT, CARRY_SPREAD = 1.4, 0.5
PLAYABLE_HEIGHT, PLAYABLE_SPREAD = 1.1, 0.9  # from the boot to the head
HIGHEST_TOUCH = 2.4
CHIP_CLIMB, LOB_CLIMB = (3.2, 1.6), (8.5, 3.2)  # mean and spread of the vertical speed


@njit(cache=True, inline="always")
def at(i: int, j: int) -> int:
    return COVARIANCE + N * i + j


@njit(cache=True, fastmath=True)
def correct(row: Array, gain: Array, shift: float, shrink: float) -> None:
    """mean += gain · shift; covariance -= gain · gainᵀ · shrink."""
    for i in range(N):
        row[i] += gain[i] * shift
        for j in range(N):
            row[at(i, j)] -= gain[i] * gain[j] * shrink


@njit(cache=True, fastmath=True)
def measure(row: Array, x: float, y: float, z: float, value: float, noise: float, gain: Array) -> float:
    """Update on (x, y, z) · position = value, with variance `noise`. Returns the log expected Gaussian kernel."""
    for i in range(N):
        gain[i] = row[at(i, 0)] * x + row[at(i, 1)] * y + row[at(i, 2)] * z
    variance = max(gain[0] * x + gain[1] * y + gain[2] * z, 0.0) + noise
    miss = value - row[0] * x - row[1] * y - row[2] * z
    correct(row, gain, miss / variance, 1 / variance)
    return 0.5 * (np.log(noise / variance) - miss * miss / variance)


@njit(cache=True)
def _cut_at_grass(row: Array, dt: float, side: float, gain: Array) -> float:
    """Keep the part of the Gaussian that ends the step above (side 1) or below (-1) the grass; return its log share."""
    for i in range(N):
        gain[i] = row[at(i, 2)] + dt * row[at(i, 5)]
    spread = np.sqrt(max(gain[2] + dt * gain[5], 0.0) + 0.03**2)
    margin = side * (row[2] + dt * row[5] - GRAVITY * dt * dt / 2 - BALL_RADIUS) / spread
    if margin > 4:
        return 0.0
    if margin < -5:
        return -np.inf
    share = 0.5 * math.erfc(-margin / np.sqrt(2))
    hazard = np.exp(-margin * margin / 2) / np.sqrt(2 * np.pi) / share
    correct(row, gain, side * hazard / spread, hazard * (hazard + margin) / spread**2)
    return np.log(share)


@njit(cache=True)
def condition(row: Array, was: float, dt: float, p: Any, gain: Array) -> float:
    """Fold into the parent's Gaussian, copied into `row`, what the action implies. Returns the log chance of that."""
    action, chance = row[ACTION], 0.0
    if action >= TRAP:
        if row[PLAYER] != NOBODY:
            chance += measure(row, 1.0, 0.0, 0.0, row[ACTOR], p.reach**2, gain)
            chance += measure(row, 0.0, 1.0, 0.0, row[ACTOR + 1], p.reach**2, gain)
        if was == FLYING:
            chance += measure(row, 0.0, 0.0, 1.0, PLAYABLE_HEIGHT, PLAYABLE_SPREAD**2, gain)
            if row[2] > HIGHEST_TOUCH:
                chance += measure(row, 0.0, 0.0, 1.0, HIGHEST_TOUCH, 0.25**2, gain)
    elif was == FLYING:
        chance += _cut_at_grass(row, dt, -1.0 if action in (BOUNCE, LAND) else 1.0, gain)
    return chance


@njit(cache=True)
def _plan_action(row: Array, p: Any, plan: Array) -> None:
    action = row[ACTION]
    for axis in range(3):
        keep, added, spread = 1.0, 0.0, 0.0
        if action == DEFLECT:
            spread = p.deflection_speed
        elif action in (BOUNCE, LAND):
            keep, spread = (p.bounce_grip, 0.5) if axis < 2 else (1.0, 0.3)
            spread += 0.1 * np.hypot(row[3], row[4]) if axis < 2 else 0.2 * abs(row[5])
        elif action == TRAP and axis < 2:
            keep, added, spread = 0.1, 0.9 * row[ACTOR + 2 + axis], 2.0
        elif action >= KICK and axis < 2:
            keep, spread = 0.0, p.kick_speed * (1.35 if action == LOB else 1.0)
        elif action >= CHIP:
            keep = 0.0
            added, spread = CHIP_CLIMB if action == CHIP else LOB_CLIMB
        plan[axis, KEEP], plan[axis, ADDED], plan[axis, ADDED_NOISE] = keep, added, spread**2


@njit(cache=True, fastmath=True)
def make_plan(row: Array, dt: float, p: Any, plan: Array) -> None:
    """The linear step for the row's motion and action."""
    plan[:], dt = 0.0, dt * (2 if row[ACTION] == SLIP else 1)
    _plan_action(row, p, plan)
    motion, squared = row[MOTION], 0.0
    for axis in range(3):
        squared += (row[3 + axis] * plan[axis, KEEP] + plan[axis, ADDED]) ** 2
    speed, pull = np.sqrt(squared), 0.0
    if motion == FLYING:
        braking, noise = p.drag * speed, p.flight_noise * (0.5 + speed / 25)
    elif motion >= HELD:  # a damped spring ties the ball to its player
        spring = min(p.held_spring, 0.5 / dt)
        braking, pull, noise = 1.4 * spring, spring**2, p.held_noise
    else:
        braking = p.rolling_friction / max(speed, 0.5) + p.rolling_drag * speed
        noise = (p.roll_noise if motion == ROLLING else p.skim_noise) * row[CROWDING]
    keep = np.exp(-braking * dt)
    for axis in range(3):
        step = plan[axis]
        step[VP], step[VV], step[V_NOISE], step[P_NOISE] = -pull * dt, keep, noise**2 * dt, noise**2 * dt**3 / 3
        if motion >= HELD and axis < 2:
            step[V_OFFSET] = pull * dt * row[ACTOR + axis] + (1 - keep) * row[ACTOR + 2 + axis]
        elif motion == FLYING and axis == 2:
            step[V_OFFSET], step[FROM_LIFT] = -GRAVITY * dt, dt
        step[PP], step[PV], step[P_OFFSET] = 1 + step[VP] * dt / 2, (1 + keep) * dt / 2, step[V_OFFSET] * dt / 2
    up = plan[2]
    if motion != FLYING:
        height, spread = BALL_RADIUS + 0.005, 0.015
        if motion == SKIMMING:
            height, spread = p.skim_height, p.skim_spread
        elif motion >= HELD:
            height, spread = (CARRY_HEIGHT, CARRY_SPREAD) if motion == CARRIED else (p.held_height, p.held_spread)
        memory = np.exp(-dt / (0.1 if motion == ROLLING else p.held_memory if motion == HELD else p.height_memory))
        up[PP], up[PV], up[VP], up[VV], up[V_NOISE] = memory, 0.0, 0.0, 0.0, 1e-4
        up[P_OFFSET], up[P_NOISE] = height * (1 - memory), spread**2 * (1 - memory**2) + (row[ACTION] == LAND) * 0.01
    elif row[ACTION] == BOUNCE:  # the part of the step below the grass is mirrored
        for column in (PP, PV, VV, P_OFFSET, V_OFFSET, FROM_LIFT):
            up[column] *= -p.restitution
        up[P_OFFSET] += BALL_RADIUS * (1 + p.restitution)


@njit(cache=True, fastmath=True)
def transform(values: Array, first: int, stride: int, plan: Array) -> None:
    """Multiply the state vector at values[first::stride] by the plan's transition, in place."""
    for axis in range(3):
        i, j = first + axis * stride, first + (3 + axis) * stride
        position, velocity = values[i], values[j]
        values[i] = plan[axis, PP] * position + plan[axis, PV] * velocity
        values[j] = plan[axis, VP] * position + plan[axis, VV] * velocity
    values[first + 5 * stride] += plan[2, FROM_LIFT] * values[first + LIFT * stride]


@njit(cache=True, inline="always")
def kept_share(row: Array, plan: Array, i: int) -> float:
    """The share of state `i` that outlives the action."""
    if i == LIFT:
        return 0.0 if row[ACTION] >= BOUNCE else 1.0
    return plan[i - 3, KEEP] if i >= 3 else 1.0


@njit(cache=True, fastmath=True)
def predict(row: Array, p: Any, plan: Array) -> None:
    """Carry the row's Gaussian through the plan."""
    if row[ACTION] >= DEFLECT:
        for i in range(3, N):
            keep = kept_share(row, plan, i)
            row[i] *= keep
            for j in range(N):
                row[at(i, j)] *= keep
                row[at(j, i)] *= keep
            if i < LIFT:
                row[i] += plan[i - 3, ADDED]
                row[at(i, i)] += plan[i - 3, ADDED_NOISE]
            elif keep == 0:
                row[at(i, i)] = p.lift_spread**2
    transform(row, 0, 1, plan)
    for k in range(N):
        transform(row, at(0, k), N, plan)
    for k in range(N):
        transform(row, at(k, 0), 1, plan)
    for axis in range(3):
        row[axis] += plan[axis, P_OFFSET]
        row[3 + axis] += plan[axis, V_OFFSET]
        row[at(axis, axis)] += plan[axis, P_NOISE]
        row[at(3 + axis, 3 + axis)] += plan[axis, V_NOISE]
    row[at(LIFT, LIFT)] += 1e-4
