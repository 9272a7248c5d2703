"""Tells when the ball leaves play, and where."""

import math

import numpy as np

from calibration.pitch import GOAL_HALF_WIDTH, GOAL_HEIGHT, Pitch
from filter.events.moment import JUMP, Moment
from filter.types import BALL_RADIUS, Vector, Z, vector

OUT_FOR_S, OUT_IN_THE_AIR_FOR_S = 0.48, 1.2  # a ball that is back sooner was not out; depth is less sure in the air
UNCHECKED_FLIGHT_S = 2.0  # and without a sigma, it is known only when the flight has ended
IN_THE_AIR = 1.0  # metres
CLEARLY_OUT = 0.5  # metres beyond the line that the ball must get, if that much is known of what follows
SIGHTINGS_OUTSIDE = 3.0  # summed conviction that then makes an out; less may be a false candidate
CORNER_KICK_WITHIN = 4.0  # metres; a kick there counts even when the flag or the crowd hides its taker
GOES_IN_S = 1.0  # a touch this shortly before a goal did not stop the shot
BACK_IN_PLAY_S = 0.5  # how long the ball must be inside before it can go out again


class OutDetector:
    def __init__(self, pitch: Pitch) -> None:
        self._pitch = pitch
        self._inside_since_s: float | None = None
        self._in_play = self._misplaced = False
        self._sightings = 0.0  # summed conviction since the ball left the pitch
        self._last: Vector | None = None

    def goes_out(self, now: Moment) -> bool:
        jumped, self._last = math.dist(self._last or now.position, now.position) > JUMP, now.position
        if self._pitch.contains(np.array(now.position), BALL_RADIUS):
            self._inside_since_s = now.time_s if self._inside_since_s is None else self._inside_since_s
            self._in_play |= now.time_s - self._inside_since_s >= BACK_IN_PLAY_S
            self._misplaced, self._sightings = False, 0.0
            return False
        self._inside_since_s = None
        # A wrong depth is mostly a wrong y, so it says nothing of a touchline until the path is back on the pitch.
        self._misplaced |= now.ball.misplaced and not is_over_goal_line(now.position, self._pitch)
        # Without a sigma there is no telling a path that has lost the ball from one that has it.
        is_unchecked = now.ball.sigma is None
        self._misplaced |= (jumped and is_unchecked) or ((jumped or is_unchecked) and not self._is_seen_outside(now))
        self._sightings += 0.0 if now.ball.convictions is None else now.ball.convictions[0]
        if self._misplaced or now.ball.misplaced or not (self._in_play and self._stays_out(now)):
            return False
        self._in_play = False
        return True

    def _is_seen_outside(self, now: Moment) -> bool:
        if now.ball.convictions is None:
            return True
        path = now.path(OUT_IN_THE_AIR_FOR_S)
        ahead = now.ball.convictions[: len(path)][~self._pitch.contains(path, BALL_RADIUS)].sum()
        return bool(self._sightings + ahead >= SIGHTINGS_OUTSIDE * len(path) * now.step_s / OUT_IN_THE_AIR_FOR_S)

    def _stays_out(self, now: Moment) -> bool:
        in_the_air_s = OUT_IN_THE_AIR_FOR_S if now.ball.sigma is not None else UNCHECKED_FLIGHT_S
        soon = now.path(in_the_air_s if now.position[Z] > IN_THE_AIR else OUT_FOR_S)
        comes_back = self._pitch.contains(soon, BALL_RADIUS).any()
        return not comes_back and not self._pitch.contains(now.path(OUT_IN_THE_AIR_FOR_S), CLEARLY_OUT).all()


def is_over_goal_line(position: Vector, pitch: Pitch) -> bool:
    """For a ball that is out: rather than over a touchline."""
    x, y, _ = position
    return abs(x) - pitch.length / 2 > abs(y) - pitch.width / 2


def is_at_corner(position: Vector, pitch: Pitch) -> bool:
    x, y, _ = position
    return math.hypot(abs(x) - pitch.length / 2, abs(y) - pitch.width / 2) < CORNER_KICK_WITHIN


def is_in_goal(position: Vector, pitch: Pitch) -> bool:
    x, y, z = position
    over_line = abs(x) > pitch.length / 2 + BALL_RADIUS
    return over_line and abs(y) < GOAL_HALF_WIDTH - BALL_RADIUS and z < GOAL_HEIGHT - BALL_RADIUS


def goes_in(now: Moment, pitch: Pitch) -> bool:
    """The ball is in a goal, or is about to leave the pitch there."""
    path = now.path(GOES_IN_S)
    outside = path[~pitch.contains(path, BALL_RADIUS)]
    return len(outside) > 0 and is_in_goal(vector(outside[0]), pitch)
