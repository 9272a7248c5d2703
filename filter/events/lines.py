"""Tells when the ball leaves play, and where."""

from calibration.pitch import GOAL_HALF_WIDTH, GOAL_HEIGHT, Pitch
from filter.events.moment import Moment
from filter.types import BALL_RADIUS, Vector, Z

OUT_FOR_S, OUT_IN_THE_AIR_FOR_S = 0.48, 1.2  # a ball that is back sooner was not out; depth is less sure in the air
IN_THE_AIR = 1.0  # metres
CLEARLY_OUT = 0.5  # metres beyond the line that the ball must get, if that much is known of what follows
BACK_IN_PLAY_S = 0.5  # how long the ball must be inside before it can go out again


class OutDetector:
    def __init__(self, pitch: Pitch) -> None:
        self._pitch = pitch
        self._inside_since_s: float | None = None
        self._in_play = False

    def goes_out(self, now: Moment) -> bool:
        if now.ball.mode != "O":
            self._inside_since_s = now.time_s if self._inside_since_s is None else self._inside_since_s
            self._in_play |= now.time_s - self._inside_since_s >= BACK_IN_PLAY_S
            return False
        self._inside_since_s = None
        if not (self._in_play and self._stays_out(now)):
            return False
        self._in_play = False
        return True

    def _stays_out(self, now: Moment) -> bool:
        if now.ball.ahead is None:
            return True
        soon = now.path(OUT_IN_THE_AIR_FOR_S if now.position[Z] > IN_THE_AIR else OUT_FOR_S)
        comes_back = self._pitch.contains(soon, BALL_RADIUS).any()
        return not comes_back and not self._pitch.contains(now.path(OUT_IN_THE_AIR_FOR_S), CLEARLY_OUT).all()


def is_over_goal_line(position: Vector, pitch: Pitch) -> bool:
    """For a ball that is out: rather than over a touchline."""
    x, y, _ = position
    return abs(x) - pitch.length / 2 > abs(y) - pitch.width / 2


def is_in_goal_mouth(position: Vector) -> bool:
    _, y, z = position
    return abs(y) < GOAL_HALF_WIDTH - BALL_RADIUS and z < GOAL_HEIGHT - BALL_RADIUS
