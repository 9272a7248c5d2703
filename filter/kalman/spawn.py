"""The things that may happen to the ball in one step, each with its prior chance."""

from typing import Any

import numpy as np
from numba import njit

from common.arrays import Array
from filter.kalman.dynamics import PLAN_SIZE, at, condition, make_plan, predict
from filter.kalman.layout import (
    ACTION,
    ACTOR,
    BOUNCE,
    CARRIED,
    CHIP,
    CONTINUE,
    CROWDING,
    DEFLECT,
    FLYING,
    HELD,
    KICK,
    LAND,
    LOB,
    LOST,
    MOTION,
    NOBODY,
    PLAYER,
    ROLLING,
    ROW_SIZE,
    SHIFT,
    SKIMMING,
    SLIP,
    TRAP,
    UNSEEN_S,
    WAITING,
    N,
)

SCORE_RANGE = 17.0  # a child this far below the best parent is not worth predicting
TOUCHING_PARENTS = 14  # a touch forgets the velocity, so weaker parents mostly repeat the best ones' children
FAST = 12.0  # m/s; for a slower ball a dropped frame is within the noise
THROW_IN_RATE = 2.0  # a second, of picking the ball up beyond a touchline
MAX_OPTIONS = 48
LONGEST_UNSEEN_FLIGHT_S = 5.0


@njit(cache=True, inline="always")
def _option(options: Array, count: int, action: int, motion: int, player: int, chance: float) -> int:
    options[count, 0], options[count, 1], options[count, 2], options[count, 3] = action, motion, player, chance
    return count + 1


@njit(cache=True)
def _kicks(options: Array, count: int, player: int, chance: float, air_share: float) -> int:
    count = _option(options, count, KICK, ROLLING, player, chance * (1 - air_share) * 0.4)
    count = _option(options, count, KICK, SKIMMING, player, chance * (1 - air_share) * 0.6)
    count = _option(options, count, CHIP, FLYING, player, chance * air_share * 0.55)
    return _option(options, count, LOB, FLYING, player, chance * air_share * 0.45)


@njit(cache=True)
def _list_options(row: Array, rank: int, players: Array, dt: float, p: Any, options: Array) -> tuple[int, float]:
    """Fill rows of (action, motion, player index or -1, chance); also give the distance to the nearest player."""
    motion, holder, nearest, contact = int(row[MOTION]), -1, 1e3, 0.0
    count, spread = 1, p.reach**2 + (row[at(0, 0)] + row[at(1, 1)]) / 2
    for k in range(len(players)):
        squared = (players[k, 1] - row[0]) ** 2 + (players[k, 2] - row[1]) ** 2
        nearest = min(nearest, squared)
        if motion >= HELD and players[k, 0] == row[PLAYER]:
            holder = k
        elif squared < 9 * spread and row[2] < 3 + 2 * np.sqrt(abs(row[at(2, 2)])):
            chance = p.touch_rate * dt * (0.2 if motion >= HELD else 1.0)
            contact += chance * np.exp(-squared / spread / 2) * p.reach**2 / spread
            if rank < TOUCHING_PARENTS and count < MAX_OPTIONS - 20:
                count = _option(options, count, TRAP, HELD, k, chance * p.trap_share)
                count = _kicks(options, count, k, chance * (1 - p.trap_share), 0.7 if motion == FLYING else p.air_share)
                if motion == FLYING:
                    count = _option(options, count, TRAP, CARRIED, k, chance * 0.03)
    if motion >= HELD:
        if holder < 0:  # the player's track has ended
            return _option(options, 0, SHIFT, ROLLING if motion == HELD else FLYING, -1, 1.0), np.sqrt(nearest)
        count = _kicks(options, count, holder, p.kick_rate * dt, 0.9 if motion == CARRIED else p.air_share)
        count = _option(options, count, DEFLECT, motion, holder, 3 * p.deflection_rate * dt)
        if motion == HELD:
            count = _option(options, count, SHIFT, ROLLING, -1, p.release_rate * dt)
        throw_in = abs(row[1]) > p.half_width
        other, rate = (CARRIED, THROW_IN_RATE if throw_in else p.lift_rate) if motion == HELD else (HELD, 0.3)
        count = _option(options, count, SHIFT, other, holder, rate * dt)
        contact += (p.kick_rate + p.release_rate + 3 * p.deflection_rate) * dt
    else:
        count = _option(options, count, DEFLECT, motion, -1, p.deflection_rate * dt * (0.3 if motion == FLYING else 1))
        if motion == FLYING:
            dead = 1 / (1 + (row[5] / 2.5) ** 4) * 0.9 + 0.05
            count = _option(options, count, BOUNCE, FLYING, -1, 1 - dead)
            count = _option(options, count, LAND, SKIMMING, -1, dead)
        else:
            other, rate = (SKIMMING, p.hop_rate) if motion == ROLLING else (ROLLING, p.settle_rate)
            count = _option(options, count, SHIFT, other, -1, rate * dt)
            contact += (rate + p.deflection_rate) * dt
        if row[3] ** 2 + row[4] ** 2 > FAST**2:
            count = _option(options, count, SLIP, motion, -1, p.slip_rate * dt)
        if rank < 3:
            count = _kicks(options, count, -1, p.unseen_touch_rate * dt, 0.5)
    _option(options, 0, CONTINUE, motion, holder, np.exp(-contact))
    return count, np.sqrt(nearest)


@njit(cache=True)
def spawn(before: Array, scores: Array, players: Array, dt: float, p: Any, pool: Array, links: Array) -> int:
    """Predict every likely child into `pool`, with its parent and score in `links`. `players` are the last frame's."""
    options, plan, gain, count = np.empty((MAX_OPTIONS, 4)), np.empty((3, PLAN_SIZE)), np.empty(N), 0
    for i in range(len(before)):
        parent = before[i]
        if parent[MOTION] == LOST or (parent[MOTION] < HELD and parent[UNSEEN_S] > LONGEST_UNSEEN_FLIGHT_S):
            continue
        listed, nearest = _list_options(parent, i, players, dt, p, options)
        for k in range(listed):
            score, player = scores[i] + np.log(options[k, 3]), int(options[k, 2])
            if score < -SCORE_RANGE * (1 if k else 3) or count >= len(pool):
                continue
            row = pool[count]
            for column in range(ROW_SIZE):
                row[column] = parent[column]
            row[ACTION], row[MOTION] = options[k, 0], options[k, 1]
            row[PLAYER] = players[player, 0] if player >= 0 else NOBODY
            row[CROWDING] = max(p.crowding_distance / max(nearest, 0.4), 1.0)
            row[WAITING] = row[ACTION] >= KICK or (parent[WAITING] and row[MOTION] < HELD)
            for column in range(4):
                row[ACTOR + column] = players[player, 1 + column] if player >= 0 else 0.0
            score += condition(row, parent[MOTION], dt, p, gain)
            if score >= -SCORE_RANGE * (1 if k else 3):
                make_plan(row, dt, p, plan)
                predict(row, p, plan)
                links[count, 0], links[count, 1] = i, score
                count += 1
    return count
