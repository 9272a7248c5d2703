"""The generated match's ball: with a player, at rest for a restart, and on its way."""

import numpy as np
from scipy.optimize import least_squares

from common.arrays import Array
from filter.flight import fly, roll
from filter.types import BALL_RADIUS, GRAVITY, VZ, Z
from pipeline.scoring.demo.script import TICK_S, Turn

DRAG, RESTITUTION, GRIP, FRICTION, ROLLING_DRAG = 0.013, 0.6, 0.78, 0.8, 0.02  # as `fly` and `roll` take them
ON_GRASS = [0, 1, 3, 4]  # in the ball's state of x, y, z, vx, vy, vz
CARRY_SPEED, DRIBBLE_SPEED = 2.6, 1.2  # m/s: to a restart's spot, and ahead of a pass
HEIGHT_IN_HANDS = {"throw_in": 2.05, "save": 1.2}  # metres
LIFTING_S, SETTLING_S = 1.2, 0.15  # to get the ball into the hands' place, and down to the feet
AIMED_WITHIN = 1e-3  # relative


def travel(start: Array, velocity: Array, ticks: int) -> Array:
    state, path = np.r_[start, velocity], np.empty((ticks, 3))
    for k in range(ticks):
        if state[Z] <= BALL_RADIUS and state[VZ] == 0:
            state[ON_GRASS] = roll(state[ON_GRASS], TICK_S, FRICTION, ROLLING_DRAG)
        else:
            fly(state, TICK_S, DRAG, RESTITUTION, GRIP)
        path[k] = state[:3]
    return path


def _kicked(start: Array, turn: Turn) -> Array:
    """The path that ends where and when the play says."""
    play, ticks = turn.play, turn.arrival - turn.kick
    target = np.array(play.to)
    guess = (target - start[: len(target)]) / play.travel_s
    guess[Z:] += GRAVITY * play.travel_s / 2 * (1 + DRAG * np.linalg.norm(guess) * play.travel_s / 2)

    def path(velocity: Array) -> Array:
        return travel(start, np.r_[velocity, play.loft][:3], ticks)

    def miss(velocity: Array) -> Array:
        return path(velocity)[-1, : len(target)] - target

    return path(least_squares(miss, guess, diff_step=AIMED_WITHIN, xtol=AIMED_WITHIN).x)


def _kept(arrived_at: Array, turn: Turn) -> Array:
    """The ball's path until the kick: it lies still, is carried to its spot or dribbled, and then waits."""
    play, lying = turn.play, round(turn.play.lies_s / TICK_S)
    dropping = travel(arrived_at, np.zeros(3), lying)
    start = dropping[-1] if lying else arrived_at
    times = np.arange(turn.kick - turn.start - lying) * TICK_S
    way = np.subtract(play.spot or play.to[:Z], start[:Z])
    length = max(float(np.linalg.norm(way)), 1e-9)
    gone = np.minimum(times * (CARRY_SPEED if play.spot else DRIBBLE_SPEED) / length, 1)
    if play.kind in HEIGHT_IN_HANDS:
        lifted = np.sin(np.minimum(times / LIFTING_S, 1) * np.pi / 2) ** 2
        heights = start[Z] + (HEIGHT_IN_HANDS[play.kind] - start[Z]) * lifted
    else:
        heights = BALL_RADIUS + (start[Z] - BALL_RADIUS) * np.exp(-times / SETTLING_S)
    return np.r_[dropping, np.c_[start[:Z] + np.outer(gone, way), heights]]


def ball_path(turns: list[Turn]) -> Array:
    """(ticks, 3), from the centre spot."""
    ball = np.empty((turns[-1].arrival, 3))
    place = np.array([0, 0, BALL_RADIUS])
    for turn in turns:
        ball[turn.start : turn.kick] = _kept(place, turn)
        ball[turn.kick : turn.arrival] = _kicked(ball[turn.kick - 1], turn)
        place = ball[turn.arrival - 1]
    return ball
