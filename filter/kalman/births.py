"""Hypotheses that continue no motion: that the ball is lost, and that it turns up at a candidate."""

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from filter.beam import Record
from filter.kalman.gaussian import measure
from filter.kalman.geometry import beyond_lines, over_pitch
from filter.kalman.layout import BIRTH, CONTINUE, FLYING, LIFT, LOST, NOBODY, NONE, RAY, SKIMMING, STATE_SIZE, SWERVE
from filter.kalman.motion.dynamics import STRAIGHT_SWERVE
from filter.kalman.sensing.association_uncertainty import NEVER_CONFIRMED_S
from filter.types import BALL_RADIUS, VX, VY, VZ, Z

BIRTHS_PER_MEASUREMENT = 2  # on the grass and in the air
NEWBORN_S = 0.6  # how long a newborn hypothesis is protected, so that it can gather evidence

FOUND_AGAIN_RATE = 0.5  # a second, for a lost ball
LONG_UNCONFIRMED_S = 3.0  # once the best hypothesis is unconfirmed for this long, births are at their likeliest
LOST_COST = 1.0  # log score a second: the ball is in view most of the time
LOST_OFF_CENTRE = 0.5  # a lost ball also pays the off-centre cost of one at this squared share of the way to the edge
OUT_OF_PLAY, LEAVING_RATE = 0.5, 1.0  # metres beyond the lines, and the rate a second at which a ball is lost there

AIRBORNE_COST = 1.5  # log score: the ball is mostly on the grass
GROUND_HEIGHT, GROUND_SPREAD = BALL_RADIUS + 0.05, 0.08  # metres
AIR_HEIGHT, AIR_SPREAD = 3.0, 2.5
GROUND_SPEEDS, AIR_SPEEDS = (6.0, 0.01), (11.0, 5.0)  # spreads of the level and the vertical velocity, m/s
GROUND_MARGIN = 1.5  # metres beyond the lines
HIGHEST_FLIGHT = 30.0  # metres
LARGEST_DEPTH_SPREAD = 15.0  # metres, for rays near the horizon
LEAST_DIP = 0.01  # sine of the angle below the horizon; a higher ray meets no such height


@kernel
def add_lost(parents: Array, dt: float, box: Array, pool: Array, count: int) -> int:
    """One hypothesis always says that the ball is none of the others, so the beam is never empty."""
    lost, lost_score, p = 0, -np.inf, box[0]
    for rank in range(len(parents)):
        parent = parents[rank]
        if parent.motion == LOST:
            score = parent.score - LOST_OFF_CENTRE * p.off_centre_rate * dt - LOST_COST * dt
        else:
            rate = LEAVING_RATE if beyond_lines(parent, p) > OUT_OF_PLAY else p.birth_rate
            score = parent.score + np.log(dt * rate)
        if score > lost_score:
            lost, lost_score = rank, score
    pool[count] = parents[lost]
    child = pool[count]
    child.parent, child.score, child.motion, child.action, child.player = lost, lost_score, LOST, CONTINUE, NOBODY
    return count + 1


@kernel
def birth_origin(parents: Array, dt: float, p: Record) -> tuple[int, float]:
    """The parent and the log score of a newborn: the best hypothesis was wrong, or the lost ball is found."""
    unconfirmed = min(parents[0].unconfirmed_s / LONG_UNCONFIRMED_S, 1.0)
    origin, origin_score = 0, np.log(p.birth_rate * dt) + unconfirmed * np.log(p.doubt_birth_gain)
    for rank in range(len(parents)):
        found_again = parents[rank].score + np.log(FOUND_AGAIN_RATE * dt)
        if parents[rank].motion == LOST and found_again > origin_score:
            origin, origin_score = rank, found_again
    return origin, origin_score


@kernel
def add_born(parents: Array, measurements: Array, view: Record, dt: float, box: Array, pool: Array, count: int) -> int:
    p, gain = box[0], np.zeros(STATE_SIZE)
    origin, origin_score = birth_origin(parents, dt, p)
    for k in range(len(measurements)):
        for airborne in range(BIRTHS_PER_MEASUREMENT):
            child, seen = pool[count], measurements[k]
            if _place_in_air(child, seen, view, p) if airborne else _place_on_grass(child, seen, view, p, gain):
                child.parent, child.score, child.measurement = origin, origin_score - AIRBORNE_COST * airborne, k
                child.motion, child.action, child.player = FLYING if airborne else SKIMMING, BIRTH, NOBODY
                child.association, child.waiting, child.unseen_s, child.aloft = NONE, 0, 0.0, 0.0
                child.crowding, child.newborn_s, child.unconfirmed_s = 1.0, NEWBORN_S, NEVER_CONFIRMED_S
                count += 1
    return count


@kernel
def _place_on_grass(ball: Record, measurement: Record, view: Record, p: Record, gain: Array) -> bool:
    """False if the ray meets the grass nowhere near the pitch."""
    dip, drop = -measurement.axes[RAY, Z], view.position[Z] - GROUND_HEIGHT
    if dip < LEAST_DIP or drop <= 0:
        return False
    _place_on_ray(ball, measurement, view, drop / dip, GROUND_SPREAD / dip, GROUND_SPEEDS, p)
    measure(ball, Z, GROUND_HEIGHT, GROUND_SPREAD**2, gain)
    return beyond_lines(ball, p) < GROUND_MARGIN


@kernel
def _place_in_air(ball: Record, measurement: Record, view: Record, p: Record) -> bool:
    """Place the ball on the ray at a flight's usual height, or else halfway across the pitch. False if neither fits."""
    near, far = over_pitch(measurement, view, p)
    dip = max(-measurement.axes[RAY, Z], LEAST_DIP)
    depth, spread = (view.position[Z] - min(AIR_HEIGHT, view.position[Z] / 2)) / dip, AIR_SPREAD / dip
    if depth > far:
        depth, spread = (near + far) / 2, (far - near) / np.sqrt(12)  # of an even spread between them
    if not near <= depth <= far:
        return False
    _place_on_ray(ball, measurement, view, depth, spread, AIR_SPEEDS, p)
    return 0 < ball.mean[Z] < HIGHEST_FLIGHT


@kernel
def _place_on_ray(
    ball: Record, measurement: Record, view: Record, depth: float, spread: float, speeds: tuple[float, float], p: Record
) -> None:
    axes, mean, covariance = measurement.axes, ball.mean, ball.covariance
    variance = min(spread, LARGEST_DEPTH_SPREAD) ** 2
    for i in range(STATE_SIZE):
        mean[i] = view.position[i] + depth * axes[RAY, i] if i <= Z else 0.0
        for j in range(STATE_SIZE):
            covariance[i, j] = axes[RAY, i] * axes[RAY, j] * variance if max(i, j) <= Z else 0.0
        covariance[i, i] += 1.0 if i <= Z else 0.0  # loose across the ray too: the update that follows places it
    level, vertical = speeds
    covariance[VX, VX], covariance[VY, VY], covariance[VZ, VZ] = level**2, level**2, vertical**2
    covariance[LIFT, LIFT], covariance[SWERVE, SWERVE] = p.lift_spread**2, STRAIGHT_SWERVE**2
