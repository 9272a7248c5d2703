"""The filter of Vorobev et al., "Real-time Localization of a Soccer Ball from a Single Camera"."""

from typing import Any

import numpy as np
from numba import njit

from calibration.pitch import Pitch
from common.arrays import Array
from filter.beam import Beam
from filter.config import FilterConfig, as_record
from filter.flight import fly
from filter.types import BALL_RADIUS, GRAVITY, Observation, Reading, Vector, vector

# A row starts with position and velocity.
MODE, VARIANCE, PLAYER, WAITED, SEEN, ROW_SIZE = range(6, 12)
J, P, W, OUT, UNKNOWN = range(5)
FRAME_S = 0.04  # the probabilities are stated for this step
GATE = 4.0  # standard deviations beyond which ray points are not tried
MAX_RAY_LENGTH = 200.0
MAX_WAIT_S = 4.0  # no flight lasts longer
LOST_PENALTY = 25.0  # lets the filter start, and start again when no player is within reach of any hypothesis


class PaperModel:
    def __init__(self, config: FilterConfig, pitch: Pitch) -> None:
        self.beam = Beam(config.beam, config.latency_frames, ROW_SIZE)
        self._config = config.paper
        self._parameters = as_record(config.paper, half_length=pitch.length / 2, half_width=pitch.width / 2)

    def restart(self) -> None:
        root = np.zeros(ROW_SIZE)
        root[MODE] = UNKNOWN
        self.beam.restart(root)
        self._holder: int | None = None

    def step(self, seen: Observation, step_s: float) -> None:
        origin, rays = np.zeros(3), np.empty((0, 4))
        if seen.camera is not None and len(seen.candidates):
            origin, rays = seen.camera.position, np.c_[seen.camera.rays(seen.candidates[:, :2]), seen.candidates[:, 3]]
        before, searched = self.beam.newest, seen.searched and seen.camera is not None
        rows, parents = self.beam.open_generation(step_s)
        self.beam.scores = _step(
            before, self.beam.scores, origin, rays, seen.players, step_s, searched, self._parameters, rows, parents
        )

    def read(self, back: int) -> Reading:
        slots, indices = self.beam.best_path(back)
        row = self.beam.rows[slots[0], indices[0]]
        mode = int(row[MODE])
        # Against the last final frame, not the ancestor: at a short latency the best path changes between frames.
        kicker = self._holder if mode in (J, W) and self._becomes_flight(slots, indices) else None
        self._holder = int(row[PLAYER]) if mode == P else None
        if mode == UNKNOWN:
            return Reading()
        return Reading(
            position=vector(row[:3]),
            velocity=vector(row[3:6]) if mode == J else None,
            mode="JPWO"[mode],
            visible=bool(row[SEEN]),
            holder=self._holder,
            toucher=kicker,
            kicked=kicker is not None,
        )

    def _becomes_flight(self, slots: Array, indices: Array) -> bool:
        modes = self.beam.rows[slots, indices, MODE]
        return not (modes != W).any() or modes[modes != W][0] == J

    def likely_places(self, ahead_s: float) -> tuple[Array, float]:
        rows = self.beam.newest
        known = rows[rows[:, MODE] != UNKNOWN]
        return known[:, :3] + known[:, 3:6] * ahead_s, 0.0 if rows[0, SEEN] else np.inf  # it keeps no count

    def forecast(self, ahead_s: float) -> tuple[Vector, Vector] | None:
        row = self.beam.newest[0].copy()
        if row[MODE] == UNKNOWN:
            return None
        steps = int(np.ceil(ahead_s / FRAME_S)) if row[MODE] == J else 0
        for _ in range(steps):
            fly(row, ahead_s / steps, 0.0, self._config.restitution, 1.0)
        return vector(row[:3]), vector(row[3:6])


@njit(cache=True)
def _put(pool: Array, count: int, row: Array, mode: int, parent: int, score: float) -> int:
    """Add a child that inherits `row`. The pool's two last columns are the parent and the score."""
    for k in range(ROW_SIZE):
        pool[count, k] = row[k]
    pool[count, MODE], pool[count, SEEN] = mode, 0
    pool[count, -2], pool[count, -1] = parent, score
    if mode != J:
        pool[count, 3:6] = 0.0
    return count + 1


@njit(cache=True)
def _unseen_children(before: Array, moved: Array, scores: Array, dt: float, searched: bool, p: Any, pool: Array) -> int:
    count, share, best_out = 0, dt / FRAME_S, -1
    stay_j = share * (np.log(1 - p.j_to_p) - (p.hidden_penalty if searched else 0.0))
    stay_w, leave = share * np.log(max(1 - p.w_to_j - p.w_to_p, 0.01)), np.log(share * p.j_to_o)
    for i in range(len(before)):
        mode = before[i, MODE]
        if mode == J:
            count = _put(pool, count, moved[i], J, i, scores[i] + stay_j)
            if best_out < 0 and (abs(before[i, 0]) > p.half_length or abs(before[i, 1]) > p.half_width):
                count, best_out = _put(pool, count, before[i], OUT, i, scores[i] + leave), i
        elif mode == P:
            count = _put(pool, count, before[i], W, i, scores[i] + np.log(share * p.p_to_w))
            pool[count - 1, WAITED] = dt
        elif mode == W and before[i, WAITED] < MAX_WAIT_S:
            count = _put(pool, count, before[i], W, i, scores[i] + stay_w)
            pool[count - 1, WAITED] += dt
        elif mode != W:
            cost = np.log(1 - p.o_to_p) if mode == OUT else -1.0
            count = _put(pool, count, before[i], int(mode), i, scores[i] + share * cost)
    return count


@njit(cache=True)
def _possession_observation(x: float, y: float, origin: Array, rays: Array, missed: float, p: Any) -> float:
    """Log p(observation) for a ball at a player's feet: the best detection near them, or none."""
    best, x, y, z = -missed, x - origin[0], y - origin[1], BALL_RADIUS - origin[2]
    for ray in rays:
        off_ray = x * x + y * y + z * z - (x * ray[0] + y * ray[1] + z * ray[2]) ** 2
        density = -off_ray / (2 * p.possession_variance) - 1.5 * np.log(2 * np.pi * p.possession_variance)
        best = max(best, density + p.detection_reward + p.score_weight * (ray[3] - 0.5))
    return best


@njit(cache=True)
def _possession_children(
    before: Array, scores: Array, players: Array, dt: float, p: Any, pool: Array, count: int
) -> int:
    """One hypothesis per player: that of the best parent within reach."""
    share = dt / FRAME_S
    change = np.log(share * np.array([p.j_to_p, p.p_to_other_p, p.w_to_p, p.o_to_p, p.o_to_p]))
    keep = share * np.log(max(1 - p.p_to_w - p.p_to_other_p, 0.01))
    for track_id, x, y in players:
        best, parent = scores[0] - LOST_PENALTY, 0
        for i in range(len(before)):
            if scores[i] <= best:
                break
            mode, distance = int(before[i, MODE]), np.hypot(before[i, 0] - x, before[i, 1] - y)
            reach = p.return_distance if mode == OUT else p.possession_distance
            if mode == P and before[i, PLAYER] == track_id:
                score = scores[i] + keep
            elif mode == UNKNOWN or (distance < reach and (mode == OUT or before[i, 2] < p.possession_height)):
                score = scores[i] + change[mode]
            else:
                continue
            if score > best:
                best, parent = score, i
        count = _put(pool, count, before[parent], P, parent, best)
        pool[count - 1, 0], pool[count - 1, 1], pool[count - 1, 2] = x, y, BALL_RADIUS
        pool[count - 1, PLAYER] = track_id
    return count


@njit(cache=True)
def _ray_children(
    before: Array, moved: Array, scores: Array, origin: Array, ray: Array, dt: float, p: Any, pool: Array, count: int
) -> int:
    """Each point of the ray keeps its best parent in flight and its best waiting one."""
    length = MAX_RAY_LENGTH if ray[2] >= 0 else min((BALL_RADIUS - origin[2]) / ray[2], MAX_RAY_LENGTH)
    points = max(int(length / p.ray_step), 0)
    best, parents = np.full((2, points), -np.inf), np.zeros((2, points), np.int64)
    reward = p.detection_reward + p.score_weight * (ray[3] - 0.5)
    for i in range(len(before)):
        flying, waited = before[i, MODE] == J, before[i, WAITED] + dt
        if not flying and before[i, MODE] != W:
            continue
        # Heights are stretched so that the Gaussian is round; `pace` is then the length of a metre along the ray.
        stretch, variance = 1 / np.sqrt(p.vertical_share) if flying else 1.0, moved[i, VARIANCE]
        x, y, z = moved[i, 0] - origin[0], moved[i, 1] - origin[1], (moved[i, 2] - origin[2]) * stretch
        pace = np.sqrt(ray[0] ** 2 + ray[1] ** 2 + (ray[2] * stretch) ** 2)
        along = (x * ray[0] + y * ray[1] + z * ray[2] * stretch) / pace**2
        off_ray = x * x + y * y + z * z - (along * pace) ** 2
        room = (GATE**2 * variance if flying else (p.max_speed * waited) ** 2) - off_ray
        if room <= 0:
            continue
        if flying:
            # All rays meet at the camera. Counting the observation per pixel keeps flights from drifting there.
            per_pixel = 2 * np.log(max(along, 1.0) / max(length, 1.0))
            base = (
                scores[i] + reward + per_pixel + np.log((1 - p.j_to_p) * stretch) - 1.5 * np.log(2 * np.pi * variance)
            )
        else:
            base = scores[i] + np.log(p.w_to_j)
        kind, middle, reach = 0 if flying else 1, (length - along) / p.ray_step, np.sqrt(room) / pace / p.ray_step
        for k in range(max(int(middle - reach), 0), min(int(middle + reach) + 1, points)):
            score = base - (((k - middle) * p.ray_step * pace) ** 2 + off_ray) / (2 * variance) if flying else base
            if score > best[kind, k]:
                best[kind, k], parents[kind, k] = score, i
    for kind in range(2):
        for k in range(points):
            if best[kind, k] == -np.inf:
                continue
            i = parents[kind, k]
            count = _put(pool, count, moved[i], J, i, best[kind, k] - 1e-6 * k)  # ties go to the lower point
            child, waited = pool[count - 1], before[i, WAITED] + dt
            for axis in range(3):
                child[axis] = origin[axis] + ray[axis] * (length - k * p.ray_step)
                if kind:
                    fall = GRAVITY * waited / 2 if axis == 2 else 0.0
                    child[3 + axis] = (child[axis] - before[i, axis]) / waited - fall
                elif axis < 2:  # the variance tells how long the miss has been building up
                    miss_per_s = (child[axis] - moved[i, axis]) * p.flight_variance / moved[i, VARIANCE]
                    child[3 + axis] += p.velocity_gain * miss_per_s
            child[VARIANCE], child[SEEN] = p.launch_variance if kind else 0.0, 1
    return count


@njit(cache=True)
def _best_first(pool: Array, count: int, width: int) -> Array:
    """One ray can fill the beam with its points, so the few hypotheses in other modes keep their places."""
    scores = pool[:count, -1].copy()
    claims, others = scores.copy(), np.flatnonzero(pool[:count, MODE] != J)
    claims[others[np.argsort(-scores[others])[: width // 10]]] = np.inf
    cut = np.partition(claims, max(count - width, 0))[max(count - width, 0)]
    chosen = np.concatenate((np.flatnonzero(claims > cut), np.flatnonzero(claims == cut)))[:width]
    return chosen[np.argsort(-scores[chosen], kind="mergesort")]


@njit(cache=True)
def _step(
    before: Array,
    scores: Array,
    origin: Array,
    rays: Array,
    players: Array,
    dt: float,
    searched: bool,
    parameters: Array,
    rows: Array,
    parents: Array,
) -> Array:
    p, moved = parameters[0], before.copy()
    for row in moved:
        if row[MODE] == J:
            fly(row, dt, 0.0, p.restitution, 1.0)
            row[VARIANCE] += dt * p.flight_variance
    pool = np.empty((len(rows) + len(players) + 2 + 2 * int(MAX_RAY_LENGTH / p.ray_step + 1), ROW_SIZE + 2))
    count = _unseen_children(before, moved, scores, dt, searched, p, pool)
    first, count = count, _possession_children(before, scores, players, dt, p, pool, count)
    for row in pool[first:count]:
        row[-1] += _possession_observation(row[0], row[1], origin, rays, searched * p.held_penalty * dt / FRAME_S, p)
    count = count or _put(pool, 0, before[0], UNKNOWN, 0, 0.0)
    for r in range(max(len(rays), 1)):
        if len(rays):
            count = _ray_children(before, moved, scores, origin, rays[r], dt, p, pool, count)
        kept = pool[_best_first(pool, count, len(rows))]
        count = len(kept)
        pool[:count] = kept
    for i in range(count):
        parents[i] = pool[i, -2]
        for k in range(ROW_SIZE):
            rows[i, k] = pool[i, k]
    return pool[:count, -1] - pool[0, -1]
