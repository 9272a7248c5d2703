"""Hypotheses that continue no motion: that the ball is lost, and that it turns up at a candidate."""

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from filter.beam import Record
from filter.kalman.gaussian import measure
from filter.kalman.geometry import beyond_lines
from filter.kalman.layout import BIRTH, CONTINUE, FLYING, LIFT, LOST, NOBODY, NONE, RAY, SKIMMING, STATE_SIZE
from filter.types import BALL_RADIUS, VX, VY, VZ, Z

BIRTHS_PER_MEASUREMENT = 2  # on the grass and in the air
NEWBORN_S = 0.6  # how long a newborn hypothesis is protected, so that it can gather evidence

FOUND_AGAIN_RATE = 0.5  # a second, for a lost ball
LOST_COST = 1.0  # log score a second: the ball is in view most of the time
LOST_OFF_CENTRE = 0.5  # and it pays as a ball at this squared share of the way to the picture's edge does
OUT_OF_PLAY, LEAVING_RATE = 0.5, 1.0  # metres beyond the lines, and the rate a second at which a ball is lost there

AIRBORNE_COST = 1.5  # log score: the ball is mostly on the grass
GROUND_HEIGHT, GROUND_SPREAD = BALL_RADIUS + 0.05, 0.08  # metres
AIR_HEIGHT, AIR_SPREAD = 3.0, 2.5
GROUND_SPEEDS, AIR_SPEEDS = (6.0, 0.01), (11.0, 5.0)  # spreads of the level and the vertical velocity, m/s
GROUND_MARGIN, AIR_MARGIN = 1.5, 5.0  # metres beyond the lines; a flight's first place is a rough guess
LARGEST_DEPTH_SPREAD = 15.0  # metres, for rays near the horizon
LEAST_DIP = 0.01  # sine of the angle below the horizon; a higher ray meets no such height


@kernel
def add_lost_and_born(
    parents: Array, measurements: Array, view: Record, dt: float, p: Record, pool: Array, count: int, gain: Array
) -> int:
    """One hypothesis always says that the ball is none of the others, so the beam is never empty."""
    lost, lost_score = 0, -np.inf
    origin, origin_score = 0, np.log(p.birth_rate * dt)
    for rank in range(len(parents)):
        parent = parents[rank]
        if parent.motion == LOST:
            score = parent.score - LOST_OFF_CENTRE * p.off_centre_rate * dt - LOST_COST * dt
            found_again = parent.score + np.log(FOUND_AGAIN_RATE * dt)
            if found_again > origin_score:
                origin, origin_score = rank, found_again
        else:
            score = parent.score + np.log(
                dt * (LEAVING_RATE if beyond_lines(parent, p) > OUT_OF_PLAY else p.birth_rate)
            )
        if score > lost_score:
            lost, lost_score = rank, score
    pool[count] = parents[lost]
    child = pool[count]
    child.parent, child.score, child.motion, child.action, child.player = lost, lost_score, LOST, CONTINUE, NOBODY
    count += 1
    for k in range(len(measurements)):
        for airborne in range(BIRTHS_PER_MEASUREMENT):
            child = pool[count]
            if _place_on_ray(child, measurements[k], view, airborne == 1, p, gain):
                child.parent, child.score, child.measurement = origin, origin_score - AIRBORNE_COST * airborne, k
                child.motion, child.action, child.player = FLYING if airborne else SKIMMING, BIRTH, NOBODY
                child.association, child.waiting, child.unseen_s = NONE, 0, 0.0
                child.crowding, child.newborn_s = 1.0, NEWBORN_S
                count += 1
    return count


@kernel
def _place_on_ray(ball: Record, measurement: Record, view: Record, airborne: bool, p: Record, gain: Array) -> bool:
    """Start a Gaussian near the grass or in mid-flight. False if that is far off the pitch."""
    axes, mean, covariance, camera_height = measurement.axes, ball.mean, ball.covariance, view.position[Z]
    height, spread = (min(AIR_HEIGHT, camera_height / 2), AIR_SPREAD) if airborne else (GROUND_HEIGHT, GROUND_SPREAD)
    dip = -axes[RAY, Z]
    if dip < LEAST_DIP or camera_height <= height:
        return False
    depth, depth_spread = (camera_height - height) / dip, min(spread / dip, LARGEST_DEPTH_SPREAD)
    for i in range(STATE_SIZE):
        mean[i] = view.position[i] + depth * axes[RAY, i] if i <= Z else 0.0
        for j in range(STATE_SIZE):
            covariance[i, j] = axes[RAY, i] * axes[RAY, j] * depth_spread**2 if max(i, j) <= Z else 0.0
        covariance[i, i] += 1.0  # loose across the ray too: the update that follows places it
    level, vertical = AIR_SPEEDS if airborne else GROUND_SPEEDS
    covariance[VX, VX], covariance[VY, VY], covariance[VZ, VZ] = level**2, level**2, vertical**2
    covariance[LIFT, LIFT] = p.lift_spread**2
    if not airborne:
        measure(ball, Z, height, spread**2, gain)
    return beyond_lines(ball, p) < (AIR_MARGIN if airborne else GROUND_MARGIN)
