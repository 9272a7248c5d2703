"""What surrounds the ball: where the players are heading, and how likely each candidate is to be something else."""

from typing import Any

import numpy as np
from numba import njit

from calibration.camera import Camera
from calibration.pitch import PENALTY_SPOT
from common.arrays import Array
from filter.kalman.layout import (
    ACROSS,
    DOWN,
    ODDS,
    RAY,
    REFERENCE_WIDTH,
    SIGHTING_SIZE,
    SIZE_DEPTH,
    SIZE_ERROR,
    VIEW_FOCAL,
    VIEW_SIZE,
)
from filter.kalman.select import IMAGE_AREA
from filter.types import BALL_RADIUS

PLAYER_MEMORY_S = 0.5  # how long a player who was not reported is kept
PLAYER_SMOOTHING_S = 0.1
BODY_PARTS = ((0.1, 0.3), (1.7, 0.25))  # boots and head: height and spread in metres
FLAG_HEIGHT, FLAG_REACH, FLAG_DISCOUNT = 0.7, 1.0, 6.0
SPOTS = 48
SPOT_RADIUS, GRAPHIC_RADIUS = 7.0, 3.5  # pixels
MARK_RADIUS = 0.3  # metres around the centre and penalty marks; three times that in depth
NEVER_THE_BALL = 1.0  # clutter per pixel² on a settled spot
SPOT_MEMORY_S = 15.0
SPOT_SETTLING_S = 0.25, 2.0  # between these times in one place, a candidate becomes part of the scenery
LINGER_S, LINGER_PIXELS, LINGER_SPEED = 0.1, 5.0, 150.0  # how long a false candidate returns, and how near
BIAS, RUNNING, VARIANCE, COUNT = range(4)  # what is known about the detector's sizes
FIRST_SIZES = (0.0, 0.0, 0.5, 0.0)
SIZE_RUN_S, SIZE_MEMORY_S = 1.0, 8.0


@njit(cache=True)
def follow_players(known: Array, reported: Array, dt: float) -> Array:
    """An alpha-beta filter over rows of (id, x, y, vx, vy, seconds unreported)."""
    table, count = np.zeros((len(known) + len(reported), 6)), 0
    for row in known:
        if row[5] + dt <= PLAYER_MEMORY_S:
            table[count] = row
            table[count, 1], table[count, 2] = row[1] + row[3] * dt, row[2] + row[4] * dt
            table[count, 5] += dt
            count += 1
    alpha = 1 - np.exp(-dt / PLAYER_SMOOTHING_S)
    for track_id, x, y in reported:
        k = 0
        while k < count and table[k, 0] != track_id:
            k += 1
        dx, dy = x - table[k, 1], y - table[k, 2]
        if k == count or dx * dx + dy * dy > 16:
            table[k, 0], table[k, 1], table[k, 2], table[k, 3:] = track_id, x, y, 0.0
            count = max(count, k + 1)
        else:
            beta = alpha**2 / (2 - alpha) / dt
            table[k, 1], table[k, 2] = table[k, 1] + alpha * dx, table[k, 2] + alpha * dy
            table[k, 3], table[k, 4], table[k, 5] = table[k, 3] + beta * dx, table[k, 4] + beta * dy, 0.0
    return table[:count]


def make_view(camera: Camera | None) -> Array:
    if camera is None:
        return np.ones(VIEW_SIZE)
    field = camera.fx * REFERENCE_WIDTH / camera.width, camera.width / 2 / camera.fx, camera.height / 2 / camera.fy
    return np.concatenate((camera.position, camera.rotation.ravel(), field))


@njit(cache=True, fastmath=True)
def _off_ray(x: float, y: float, z: float, ray: Array, view: Array) -> tuple[float, float]:
    """A point's squared distance from the ray, and pixels per metre there."""
    x, y, z = x - view[0], y - view[1], z - view[2]
    along = x * ray[0] + y * ray[1] + z * ray[2]
    return max(x * x + y * y + z * z - along * along, 0.0), view[VIEW_FOCAL] / max(along, 1.0)


@njit(cache=True)
def _stay(spots: Array, place: Array, anchor: Array, tolerance: float, squash: float, dt: float) -> tuple[float, float]:
    """Note a candidate in rows of (two coordinates, seconds seen, where on the pitch it was first seen).

    Returns how settled it is there, from 0 to 1, and how far `anchor` has moved. `squash` shortens the second axis.
    """
    for spot in spots:
        if spot[2] > 0 and np.hypot(place[0] - spot[0], (place[1] - spot[1]) * squash) < tolerance:
            # Drifting slowly keeps up with the camera's errors but not with a rolling ball.
            spot[0], spot[1] = spot[0] + (place[0] - spot[0]) * dt, spot[1] + (place[1] - spot[1]) * dt
            spot[2] += dt
            settled = (spot[2] - SPOT_SETTLING_S[0]) / (SPOT_SETTLING_S[1] - SPOT_SETTLING_S[0])
            return min(max(settled, 0.0), 1.0) ** 2, np.hypot(anchor[0] - spot[3], anchor[1] - spot[4])
    spot = spots[np.argmin(spots[:, 2])]
    spot[0], spot[1], spot[2], spot[3], spot[4] = place[0], place[1], dt, anchor[0], anchor[1]
    return 0.0, 0.0


@njit(cache=True)
def _scenery_clutter(spots: Array, ray: Array, pixel: Array, view: Array, busy: float, dt: float, p: Any) -> float:
    """Clutter density from the crowd, from spots and spare balls that never move, and from graphics that never do."""
    reach = max(view[2] - BALL_RADIUS, 0.1) / max(-ray[2], 0.03)
    ground, scale = view[:2] + reach * ray[:2], view[VIEW_FOCAL] / reach
    outside = abs(ground[0]) > p.half_length + 0.5 or abs(ground[1]) > p.half_width + 0.5
    on_pitch, _ = _stay(spots[0], ground, ground, SPOT_RADIUS / scale, max(-ray[2], 0.03), dt)
    in_picture, carried = _stay(spots[1], pixel, ground, GRAPHIC_RADIUS, 1.0, dt)
    density = busy * p.clutter / IMAGE_AREA * (p.crowd_clutter_gain if outside else 1.0)
    from_mark = min(abs(ground[0]), abs(p.half_length - PENALTY_SPOT - abs(ground[0])))
    on_pitch = max(
        on_pitch, 1.0 * (np.hypot(from_mark, (ground[1] + BALL_RADIUS * ray[1] / max(-ray[2], 0.03)) / 3) < MARK_RADIUS)
    )
    density += on_pitch * (NEVER_THE_BALL if outside else p.dead_ball_clutter)
    return density + in_picture * NEVER_THE_BALL * (outside or carried > 1.0)


@njit(cache=True)
def make_sightings(
    rays: Array,
    candidates: Array,
    fx: float,
    view: Array,
    players: Array,
    spots: Array,
    sizes: Array,
    recent: Array,
    busy: float,
    dt: float,
    parameters: Array,
) -> Array:
    """`recent` holds the last frames' candidates as (ray, chance of being clutter, age); `busy` scales all clutter."""
    p, sightings = parameters[0], np.zeros((len(rays), SIGHTING_SIZE))
    spots[:, :, 2] *= np.exp(-dt / SPOT_MEMORY_S)
    for k in range(len(rays)):
        x, y, z = rays[k, 0], rays[k, 1], rays[k, 2]
        level = np.hypot(x, y)
        ax, ay = (y / level, -x / level) if level > 1e-9 else (1.0, 0.0)
        row = sightings[k]
        row[RAY], row[RAY + 1], row[RAY + 2], row[ACROSS], row[ACROSS + 1] = x, y, z, ax, ay
        row[DOWN], row[DOWN + 1], row[DOWN + 2] = -z * ay, z * ax, x * ay - y * ax
        density = _scenery_clutter(spots, rays[k], candidates[k, :2] * view[VIEW_FOCAL] / fx, view, busy, dt, p)
        for player in players:
            for height, spread in BODY_PARTS:
                squared, scale = _off_ray(player[1], player[2], height, rays[k], view)
                density += (
                    busy * p.body_clutter / 2 * np.exp(-squared / spread**2 / 2) / (2 * np.pi * (spread * scale) ** 2)
                )
        for x0, y0, z0, doubt, age in recent:
            squared = ((x - x0) ** 2 + (y - y0) ** 2 + (z - z0) ** 2) * view[VIEW_FOCAL] ** 2
            variance = LINGER_PIXELS**2 + (LINGER_SPEED * age) ** 2
            density += p.lingering * doubt * np.exp(-squared / variance / 2) / (2 * np.pi * variance)
        score = candidates[k, 3]
        row[ODDS] = p.score_weight * (min(max(score, 0.0), 1.0) - p.neutral_score) - np.log(density)
        if candidates[k, 2] > 0.1:
            row[SIZE_DEPTH] = 2 * BALL_RADIUS * fx / candidates[k, 2] / np.exp(sizes[BIAS])
            row[SIZE_ERROR] = p.size_doubt * np.sqrt(sizes[VARIANCE]) + 0.05
            # A ball may be nearer than the grass behind it, and so look larger, but it cannot be further away.
            ratio = np.log(row[SIZE_DEPTH] * max(-z, 0.03) / max(view[2], 0.1))
            row[ODDS] -= min((max(ratio, -ratio - 0.6, 0.0) / p.size_spread) ** 2 / 2, 3.0)
    return sightings


@njit(cache=True)
def discount_flags(sightings: Array, assistants: Array, view: Array) -> None:
    """An assistant referee's flag looks like an orange ball, and goes on doing so."""
    for row in sightings:
        for assistant in assistants:
            if _off_ray(assistant[1], assistant[2], FLAG_HEIGHT, row[RAY : RAY + 3], view)[0] < FLAG_REACH**2:
                row[ODDS] -= FLAG_DISCOUNT


@njit(cache=True)
def remember(recent: Array, sightings: Array, candidates: Array, busy: float, dt: float, parameters: Array) -> Array:
    """A detector that took a boot for the ball does so again, so seeing it again is little proof."""
    p, kept = parameters[0], recent[recent[:, 4] + dt < LINGER_S]
    kept[:, 4] += dt
    new = np.empty((len(sightings), 5))
    for k in range(len(new)):
        odds = np.exp(p.score_weight * (min(max(candidates[k, 3], 0.0), 1.0) - p.neutral_score))
        new[k, :3], new[k, 3], new[k, 4] = sightings[k, RAY : RAY + 3], min(dt / LINGER_S, 1.0) / (1 + odds / busy), dt
    return np.concatenate((kept, new))


def learn_sizes(sizes: Array, ratio: float, dt: float) -> None:
    """Take the log of a ball's depth by its size over its depth on the grass, with the bias so far taken out.

    A detector's sizes are off by a factor, and by errors that last. Those are judged by how far a second's mean strays.
    """
    sizes[COUNT] += 1
    ratio, share = min(max(ratio, -1.0), 1.0), min(dt / SIZE_RUN_S, 1.0)
    sizes[BIAS] += ratio * max(1 / sizes[COUNT], share * SIZE_RUN_S / SIZE_MEMORY_S)
    sizes[RUNNING] += share * (ratio - sizes[RUNNING])
    sizes[VARIANCE] += (
        share * SIZE_RUN_S / SIZE_MEMORY_S * (sizes[RUNNING] ** 2 * (2 - share) / share - sizes[VARIANCE])
    )
