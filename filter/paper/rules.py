"""The published filter's rules: the children that each mode has, and their log scores."""

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from filter.beam import BEAM_FIELDS, Record
from filter.flight import fly
from filter.types import BALL_RADIUS, GRAVITY, VX, X, Y, Z

J, P, W, OUT, UNKNOWN = range(5)  # free, with a player, kicked and not seen since, out of the pitch, not found yet
MODE_NAMES = "JPWO"
HYPOTHESIS = np.dtype(
    [
        *BEAM_FIELDS,
        ("mean", float, 6),  # position and velocity
        ("variance", float),  # of the position, along each horizontal axis
        ("mode", np.int64),
        ("player", float),  # the holder's track id
        ("waited_s", float),  # since the kick
        ("detected", np.int64),
    ]
)
DETECTION = np.dtype([("origin", float, 3), ("ray", float, 3), ("score", float)])
RAY_POINT = np.dtype([("parent", np.int64), ("score", float)])  # the best way to one point of a ray
FROM_FLIGHT, FROM_KICK = range(2)

FRAME_S = 0.04  # the probabilities are stated for this step
GATE = 4.0  # standard deviations beyond which ray points are not tried
MAX_RAY_LENGTH = 200.0  # metres; further than any corner of the pitch
MAX_WAIT_S = 4.0  # no flight lasts longer
LOST_PENALTY = 25.0  # lets the filter start, and start again when no player is within reach of any hypothesis
UNKNOWN_PENALTY = 1.0  # a frame, so that any hypothesis with a position soon beats having none
LEAST_STAY = 0.01  # chance of keeping a mode, whatever its changes add up to
NEUTRAL_SCORE = 0.5  # a detection's score that speaks neither for nor against it
TIE_BREAK = 1e-6  # log score for each step up a ray: ties go to the lower point


@kernel
def advance_flights(parents: Array, dt: float, p: Record, advanced: Array) -> None:
    for i in range(len(parents)):
        advanced[i] = parents[i]
        if parents[i].mode == J:
            fly(advanced[i].mean, dt, 0.0, p.restitution, 1.0)
            advanced[i].variance += dt * p.flight_variance


@kernel
def _inherit(pool: Array, index: int, source: Record, mode: int, parent: int, score: float) -> Record:
    pool[index] = source
    child = pool[index]
    child.mode, child.detected, child.parent, child.score = mode, 0, parent, score
    if mode != J:
        for axis in range(3):
            child.mean[VX + axis] = 0.0
    return child


@kernel
def add_unseen_children(parents: Array, advanced: Array, dt: float, searched: bool, p: Record, pool: Array) -> int:
    """J→J hidden, J→O, P→W, W→W and O→O. Like the other rules, returns the new count of the pool."""
    count, frames, has_left = 0, dt / FRAME_S, False
    stay_hidden = frames * (np.log(1 - p.j_to_p) - (p.hidden_penalty if searched else 0.0))
    stay_waiting = frames * np.log(max(1 - p.w_to_j - p.w_to_p, LEAST_STAY))
    for i in range(len(parents)):
        parent = parents[i]
        mode, score = parent.mode, parent.score
        if mode == J:
            _inherit(pool, count, advanced[i], J, i, score + stay_hidden)
            if not has_left and (abs(parent.mean[X]) > p.half_length or abs(parent.mean[Y]) > p.half_width):
                count, has_left = count + 1, True
                _inherit(pool, count, parent, OUT, i, score + np.log(frames * p.j_to_o))
        elif mode == P:
            _inherit(pool, count, parent, W, i, score + np.log(frames * p.p_to_w)).waited_s = dt
        elif mode == W:
            if parent.waited_s >= MAX_WAIT_S:
                continue
            _inherit(pool, count, parent, W, i, score + stay_waiting).waited_s += dt
        else:
            stay = np.log(1 - p.o_to_p) if mode == OUT else -UNKNOWN_PENALTY
            _inherit(pool, count, parent, mode, i, score + frames * stay)
        count += 1
    return count


@kernel
def add_possession_children(
    parents: Array, players: Array, detections: Array, dt: float, searched: bool, p: Record, pool: Array, count: int
) -> int:
    """any→P: one hypothesis per player, that of the best parent within reach. The pool is never left empty."""
    missed = p.held_penalty * dt / FRAME_S if searched else 0.0
    for k in range(len(players)):
        (track_id, x, y), best, parent = players[k], -LOST_PENALTY, 0
        for i in range(len(parents)):
            if parents[i].score <= best:
                break
            score = parents[i].score + _change_to_possession(parents[i], track_id, x, y, dt / FRAME_S, p)
            if score > best:
                best, parent = score, i
        score = best + _possession_observation(x, y, detections, missed, p)
        child = _inherit(pool, count + k, parents[parent], P, parent, score)
        child.mean[X], child.mean[Y], child.mean[Z], child.player = x, y, BALL_RADIUS, track_id
    if count + len(players) == 0:
        _inherit(pool, 0, parents[0], UNKNOWN, 0, 0.0)
    return max(count + len(players), 1)


@kernel
def _change_to_possession(ball: Record, track_id: float, x: float, y: float, frames: float, p: Record) -> float:
    if ball.mode == P and ball.player == track_id:
        return frames * np.log(max(1 - p.p_to_w - p.p_to_other_p, LEAST_STAY))
    distance = np.hypot(ball.mean[X] - x, ball.mean[Y] - y)
    if ball.mode == UNKNOWN or ball.mode == OUT:
        return np.log(frames * p.o_to_p) if ball.mode == UNKNOWN or distance < p.return_distance else -np.inf
    if distance < p.possession_distance and ball.mean[Z] < p.possession_height:
        return np.log(frames * (p.j_to_p if ball.mode == J else p.p_to_other_p if ball.mode == P else p.w_to_p))
    return -np.inf


@kernel
def _possession_observation(x: float, y: float, detections: Array, missed: float, p: Record) -> float:
    """Log p(observation) for a ball at a player's feet: the best detection near them, or none."""
    best = -missed
    for k in range(len(detections)):
        origin, ray = detections[k].origin, detections[k].ray
        dx, dy, dz = x - origin[X], y - origin[Y], BALL_RADIUS - origin[Z]
        off_ray = dx * dx + dy * dy + dz * dz - (dx * ray[X] + dy * ray[Y] + dz * ray[Z]) ** 2
        density = -off_ray / (2 * p.possession_variance) - 1.5 * np.log(2 * np.pi * p.possession_variance)
        best = max(best, density + p.detection_reward + p.score_weight * (detections[k].score - NEUTRAL_SCORE))
    return best


@kernel
def add_ray_children(
    parents: Array, advanced: Array, detection: Record, dt: float, p: Record, best: Array, pool: Array, count: int
) -> int:
    """J→J seen and W→J: each point of the ray, from the grass up, keeps its best parent of either kind."""
    origin, ray = detection.origin, detection.ray
    length = MAX_RAY_LENGTH if ray[Z] >= 0 else min((BALL_RADIUS - origin[Z]) / ray[Z], MAX_RAY_LENGTH)
    points = max(int(length / p.ray_step), 0)
    for k in range(points):
        best[FROM_FLIGHT, k].score = best[FROM_KICK, k].score = -np.inf
    for i in range(len(parents)):
        if parents[i].mode == J or parents[i].mode == W:
            _offer_parent(advanced[i], i, detection, length, points, dt, p, best)
    for kind in range(2):
        for k in range(points):
            if best[kind, k].score > -np.inf:
                i = best[kind, k].parent
                child = _inherit(pool, count, advanced[i], J, i, best[kind, k].score - TIE_BREAK * k)
                _move_to_ray(child, kind, detection, length - k * p.ray_step, dt, p)
                count += 1
    return count


@kernel
def _offer_parent(
    ball: Record, rank: int, detection: Record, length: float, points: int, dt: float, p: Record, best: Array
) -> None:
    """Enter an advanced hypothesis at each point of the ray that it reaches with the best score so far."""
    origin, ray, flying, variance = detection.origin, detection.ray, ball.mode == J, ball.variance
    # Heights are stretched so that the Gaussian is round; `pace` is then the length of a metre along the ray.
    stretch = 1 / np.sqrt(p.vertical_share) if flying else 1.0
    x, y, z = ball.mean[X] - origin[X], ball.mean[Y] - origin[Y], (ball.mean[Z] - origin[Z]) * stretch
    pace = np.sqrt(ray[X] ** 2 + ray[Y] ** 2 + (ray[Z] * stretch) ** 2)
    along = (x * ray[X] + y * ray[Y] + z * ray[Z] * stretch) / pace**2
    off_ray = x * x + y * y + z * z - (along * pace) ** 2
    room = (GATE**2 * variance if flying else (p.max_speed * (ball.waited_s + dt)) ** 2) - off_ray
    if not room > 0:
        return
    if flying:
        reward = p.detection_reward + p.score_weight * (detection.score - NEUTRAL_SCORE)
        # All rays meet at the camera. Counting the observation per pixel keeps flights from drifting there.
        per_pixel = 2 * np.log(max(along, 1.0) / max(length, 1.0))
        base = ball.score + reward + per_pixel + np.log((1 - p.j_to_p) * stretch) - 1.5 * np.log(2 * np.pi * variance)
    else:
        base = ball.score + np.log(p.w_to_j)
    kind = FROM_FLIGHT if flying else FROM_KICK
    nearest, reach = (length - along) / p.ray_step, np.sqrt(room) / pace / p.ray_step
    for k in range(max(int(nearest - reach), 0), min(int(nearest + reach) + 1, points)):
        score = base - (((k - nearest) * p.ray_step * pace) ** 2 + off_ray) / (2 * variance) if flying else base
        if score > best[kind, k].score:
            best[kind, k].score, best[kind, k].parent = score, rank


@kernel
def _move_to_ray(ball: Record, kind: int, detection: Record, depth: float, dt: float, p: Record) -> None:
    waited_s = ball.waited_s + dt
    for axis in range(3):
        place = detection.origin[axis] + detection.ray[axis] * depth
        moved, ball.mean[axis] = place - ball.mean[axis], place
        if kind == FROM_KICK:
            ball.mean[VX + axis] = moved / waited_s - (GRAVITY * waited_s / 2 if axis == Z else 0.0)
        elif axis != Z:  # the variance measures how long the residual has been building up
            ball.mean[VX + axis] += p.velocity_gain * (moved * p.flight_variance / ball.variance)
    ball.variance, ball.detected = p.launch_variance if kind == FROM_KICK else 0.0, 1
