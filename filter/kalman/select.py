"""Scores predicted children against a frame's sightings, merges near-duplicates and keeps the best."""

from typing import Any

import numpy as np
from numba import njit

from common.arrays import Array
from filter.kalman.dynamics import at, correct, measure
from filter.kalman.layout import (
    ACROSS,
    ACTION,
    BIRTH,
    CONTINUE,
    CROWDING,
    DOWN,
    FLYING,
    HELD,
    LIFT,
    LOST,
    MOTION,
    NOBODY,
    ODDS,
    PLAYER,
    RAY,
    ROW_SIZE,
    SEEN,
    SIZE_DEPTH,
    SIZE_ERROR,
    SKIMMING,
    UNSEEN_S,
    VIEW_FOCAL,
    VIEW_HALF_HEIGHT,
    VIEW_HALF_WIDTH,
    VIEW_ROTATION,
    WAITING,
    YOUNG_S,
    N,
)
from filter.kalman.spawn import spawn
from filter.types import BALL_RADIUS

GATE = 25.0  # squared standard deviations
OUTSIDER_RANGE, OUTSIDER_PATIENCE_S = (3.0, 40.0), 0.1
YOUTH_S = 0.6  # how long a newborn hypothesis counts as an outsider
SIZE_GATE = 2.5
KEEP_RANGE = 26.0  # log score below the best at which a hypothesis is dropped
THROW_IN_ROOM = 2.0
RUN_OFF = 12.0  # metres beyond the lines where a ball can still be
FOUND_AGAIN_RATE = 0.5
IMAGE_AREA = 1920 * 1080


@njit(cache=True, fastmath=True)
def _beyond_lines(row: Array, p: Any) -> float:
    return max(abs(row[0]) - p.half_length, abs(row[1]) - p.half_width)


@njit(cache=True, fastmath=True)
def _off_centre(row: Array, view: Array) -> float:
    """0 in the middle of the picture, 1 at its edge, more beyond."""
    x, y, z = row[0] - view[0], row[1] - view[1], row[2] - view[2]
    r = VIEW_ROTATION
    depth = max(view[r + 6] * x + view[r + 7] * y + view[r + 8] * z, 1e-3)
    u = abs(view[r] * x + view[r + 1] * y + view[r + 2] * z) / view[VIEW_HALF_WIDTH]
    v = abs(view[r + 3] * x + view[r + 4] * y + view[r + 5] * z) / view[VIEW_HALF_HEIGHT]
    return max(u, v) / depth


@njit(cache=True, fastmath=True)
def _ray_noise(depth: float, view: Array, p: Any) -> float:
    return (p.pixel_noise * depth / view[VIEW_FOCAL]) ** 2 + p.position_noise**2


@njit(cache=True, fastmath=True)
def _sighting_score(row: Array, sightings: Array, k: int, view: Array, p: Any) -> float:
    """Log density, per pixel², of sighting `k`. The ball lies in two planes through the ray: exactly linear."""
    a = b = depth = aa = ab = bb = 0.0
    for i in range(3):
        offset = row[i] - view[i]
        a, b = a + offset * sightings[k, ACROSS + i], b + offset * sightings[k, DOWN + i]
        depth += offset * sightings[k, RAY + i]
        for j in range(3):
            aa += sightings[k, ACROSS + i] * row[at(i, j)] * sightings[k, ACROSS + j]
            ab += sightings[k, ACROSS + i] * row[at(i, j)] * sightings[k, DOWN + j]
            bb += sightings[k, DOWN + i] * row[at(i, j)] * sightings[k, DOWN + j]
    noise = _ray_noise(depth, view, p)
    aa, bb = aa + noise, bb + noise
    determinant = aa * bb - ab * ab
    if depth < 1 or determinant <= 0:
        return -1e9
    squared = (a * a * bb - 2 * a * b * ab + b * b * aa) / determinant
    if squared > GATE:
        return -1e9
    return np.log((depth / view[VIEW_FOCAL]) ** 2 / (2 * np.pi * np.sqrt(determinant))) - squared / 2


@njit(cache=True, fastmath=True)
def _along(row: Array, sighting: Array, first: int, view: Array, gain: Array) -> tuple[float, float]:
    """Mean and variance of the position, from the camera, in one of a sighting's directions. Fills in its gain."""
    mean = variance = 0.0
    for i in range(N):
        gain[i] = row[at(i, 0)] * sighting[first] + row[at(i, 1)] * sighting[first + 1]
        gain[i] += row[at(i, 2)] * sighting[first + 2]
    for i in range(3):
        mean, variance = mean + (row[i] - view[i]) * sighting[first + i], variance + gain[i] * sighting[first + i]
    return mean, max(variance, 0.0)


@njit(cache=True)
def _observe(row: Array, sighting: Array, view: Array, p: Any, gain: Array) -> float:
    """Update on the ray and then on the size. Returns how much the size adds to the log score."""
    noise, strain = _ray_noise(_along(row, sighting, RAY, view, gain)[0], view, p), 0.0
    for first in (ACROSS, DOWN):
        miss, variance = _along(row, sighting, first, view, gain)
        correct(row, gain, -miss / (variance + noise), 1 / (variance + noise))
        strain += miss * miss / (variance + noise)
    depth, variance = _along(row, sighting, RAY, view, gain)
    if depth < 1:
        return 0.0
    # A pixel is a cone, not a cylinder. Left at that, every miss would pull the ball a little towards the camera.
    push = min(p.cone_gain * strain / depth, 0.1 * depth / (variance + 1e-9))
    if sighting[SIZE_DEPTH] == 0:
        correct(row, gain, push, 0.0)
        return 0.0
    error = sighting[SIZE_ERROR]
    miss = depth * min(max(np.log(sighting[SIZE_DEPTH] / depth), -SIZE_GATE * error), SIZE_GATE * error)
    total = variance + (error * depth) ** 2
    correct(row, gain, push + miss / total, 1 / total)
    return 0.5 * (np.log(1 - variance / total) - miss * miss / total)


@njit(cache=True)
def _give_birth(row: Array, sighting: Array, view: Array, airborne: bool, p: Any) -> bool:
    """Start a hypothesis on a sighting's ray, near the grass or in mid-flight. False if that is far off the pitch."""
    height, spread = (min(3.0, view[2] / 2), 2.5) if airborne else (BALL_RADIUS + 0.05, 0.08)
    if sighting[RAY + 2] > -0.01 or view[2] <= height:
        return False
    depth = (height - view[2]) / sighting[RAY + 2]
    row[:] = 0.0
    for i in range(3):
        row[i] = view[i] + depth * sighting[RAY + i]
        for j in range(3):
            row[at(i, j)] = sighting[RAY + i] * sighting[RAY + j] * min(spread / -sighting[RAY + 2], 15.0) ** 2
        row[at(i, i)] += 1.0
        row[at(3 + i, 3 + i)] = (11.0 if i < 2 else 5.0) ** 2 if airborne else (6.0 if i < 2 else 0.01) ** 2
    if not airborne:
        measure(row, 0.0, 0.0, 1.0, height, spread**2, np.empty(N))
    row[at(LIFT, LIFT)], row[CROWDING], row[YOUNG_S] = p.lift_spread**2, 1.0, YOUTH_S
    row[MOTION], row[ACTION], row[PLAYER] = FLYING if airborne else SKIMMING, BIRTH, NOBODY
    return _beyond_lines(row, p) < (5.0 if airborne else 1.5)


@njit(cache=True, fastmath=True)
def _alike(rows: Array, a: int, b: int, limit: float) -> bool:
    if rows[a, MOTION] != rows[b, MOTION] or rows[a, SEEN] != rows[b, SEEN]:
        return False
    if rows[a, MOTION] == LOST:
        return True
    if rows[a, MOTION] >= HELD and rows[a, PLAYER] != rows[b, PLAYER]:
        return False
    for i in range(LIFT if rows[a, MOTION] == FLYING else LIFT - 1, -1, -1):
        first, second = rows[a, at(i, i)] + 0.003, rows[b, at(i, i)] + 0.003
        if (rows[a, i] - rows[b, i]) ** 2 > limit * (first + second) or max(first, second) > 3 * min(first, second):
            return False
    return True


@njit(cache=True)
def _score_children(
    pool: Array, links: Array, count: int, sightings: Array, view: Array, dt: float, searched: bool, p: Any
) -> Array:
    """Rows of (pool index, sighting or -1, score)."""
    children, listed = np.empty((count * (len(sightings) + 1), 3)), 0
    still_hidden = np.exp(-p.reappear_rate * dt)
    for i in range(count):
        row, score, missed = pool[i], links[i, 1], 1.0
        if row[MOTION] != LOST:
            beyond = _beyond_lines(row, p)
            if beyond > RUN_OFF:
                continue
            score -= p.outside_rate * dt * min(max(beyond - THROW_IN_ROOM * (row[MOTION] >= HELD), 0.0), 4.0)
        if searched:
            vanish = p.vanish_rate * (p.held_vanish_gain if row[MOTION] >= HELD else 1.0)
            missed = 1 - np.exp(-vanish * dt) if row[SEEN] else still_hidden
            if row[MOTION] != LOST:
                off_centre = _off_centre(row, view)
                score -= p.off_centre_rate * dt * min(off_centre, 1.5) ** 2
                missed = max(missed, still_hidden) if off_centre > 1 else missed  # leaving the picture is no miss
        if row[ACTION] != BIRTH:
            children[listed, 0], children[listed, 1], children[listed, 2] = i, -1, score + np.log(missed)
            listed += 1
        for k in range(len(sightings) if row[MOTION] != LOST else 0):
            if row[ACTION] == BIRTH:
                density = -np.log(IMAGE_AREA) if links[i, 2] == k else -1e9
            else:
                density = _sighting_score(row, sightings, k, view, p)
            if density > -1e8:
                total = score + np.log(max(1 - missed, 0.05)) + density + sightings[k, ODDS]
                children[listed, 0], children[listed, 1], children[listed, 2] = i, k, total
                listed += 1
    return children[:listed]


@njit(cache=True)
def _add_lost_and_born(
    before: Array,
    scores: Array,
    sightings: Array,
    view: Array,
    dt: float,
    p: Any,
    pool: Array,
    links: Array,
    count: int,
) -> int:
    """One hypothesis always says that the ball is none of the others, so the beam is never empty."""
    lost, lost_score, origin, origin_score = 0, -np.inf, 0, scores[0] + np.log(p.birth_rate * dt)
    for i in range(len(before)):
        if before[i, MOTION] == LOST:
            score = scores[i] - 0.5 * p.off_centre_rate * dt - dt
            if scores[i] + np.log(FOUND_AGAIN_RATE * dt) > origin_score:
                origin, origin_score = i, scores[i] + np.log(FOUND_AGAIN_RATE * dt)
        else:
            score = scores[i] + np.log(dt * (1.0 if _beyond_lines(before[i], p) > 0.5 else p.birth_rate))
        if score > lost_score:
            lost, lost_score = i, score
    pool[count] = before[lost]
    pool[count, MOTION], pool[count, ACTION], pool[count, PLAYER] = LOST, 0, NOBODY
    links[count, 0], links[count, 1] = lost, lost_score
    count += 1
    for k in range(len(sightings)):
        for airborne in (False, True):
            if _give_birth(pool[count], sightings[k], view, airborne, p):
                links[count, 0], links[count, 1], links[count, 2] = origin, origin_score - 1.5 * airborne, k
                count += 1
    return count


@njit(cache=True)
def _claims(children: Array, pool: Array, sightings: int, best: float, reserved: int) -> Array:
    """The order in which children enter the beam: by score, but with places reserved for outsiders.

    Otherwise variants of one wrong story fill the beam, and a candidate that it does not explain is never followed up.
    """
    claims, leaders = children[:, 2].copy(), np.full(sightings, -1)
    outsider = np.zeros(len(children), np.bool_)
    for c in range(len(children)):
        k, row = int(children[c, 1]), pool[int(children[c, 0])]
        if k >= 0 and (leaders[k] < 0 or claims[c] > claims[leaders[k]]):
            leaders[k] = c
        outsider[c] = row[YOUNG_S] > 0 and row[ACTION] == CONTINUE and (k >= 0 or row[UNSEEN_S] < OUTSIDER_PATIENCE_S)
    outsider[leaders[leaders >= 0]] = True
    chosen = np.flatnonzero(outsider & (claims < best - OUTSIDER_RANGE[0]) & (claims > best - OUTSIDER_RANGE[1]))
    claims[chosen[np.argsort(-claims[chosen])[:reserved]]] = best - OUTSIDER_RANGE[0]
    return claims


@njit(cache=True)
def step(
    before: Array,
    scores: Array,
    players: Array,
    sightings: Array,
    view: Array,
    dt: float,
    searched: bool,
    parameters: Array,
    pool: Array,
    rows: Array,
    parents: Array,
) -> Array:
    """Write the next generation into `rows` and `parents`, best first, and return its scores."""
    p, links, gain = parameters[0], np.empty((len(pool), 3)), np.empty(N)
    count = spawn(before, scores, players, dt, p, pool[: len(pool) - 2 * len(sightings) - 1], links)
    count = _add_lost_and_born(before, scores, sightings, view, dt, p, pool, links, count)
    children = _score_children(pool, links, count, sightings, view, dt, searched, p)
    best = children[:, 2].max()
    width = len(rows)
    claims = _claims(children, pool, len(sightings), best, width // 3)
    children, claims = children[claims > best - KEEP_RANGE], claims[claims > best - KEEP_RANGE]
    kept, weights, origins, filled = np.empty((width + 1, ROW_SIZE)), np.zeros(width), np.empty(width, np.int32), 0
    for c in np.argsort(-claims)[: 5 * width]:
        i, k, row = int(children[c, 0]), int(children[c, 1]), kept[filled]
        for column in range(ROW_SIZE):
            row[column] = pool[i, column]
        if k >= 0:
            children[c, 2] += _observe(row, sightings[k], view, p, gain)
            row[SEEN], row[WAITING], row[UNSEEN_S] = k + 1, 0, 0.0
        else:
            row[SEEN], row[UNSEEN_S] = row[SEEN] * (not searched), row[UNSEEN_S] + dt
        row[YOUNG_S], twin = max(row[YOUNG_S] - dt, 0.0), 0
        while twin < filled and not _alike(kept, twin, filled, p.merge_distance**2):
            twin += 1
        if twin < width:
            weight = np.exp(children[c, 2] - best)
            if weight > weights[twin]:
                kept[twin], origins[twin] = row, links[i, 0]
            weights[twin], filled = weights[twin] + weight, max(filled, twin + 1)
    order = np.argsort(-weights[:filled])
    for rank in range(filled):
        parents[rank] = origins[order[rank]]
        for column in range(ROW_SIZE):
            rows[rank, column] = kept[order[rank], column]
    return np.log(weights[order] / weights[order[0]])
