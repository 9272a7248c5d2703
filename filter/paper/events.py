"""The published filter's own events: a kick is a step from P to W, and an out is a path that leaves the pitch."""

import math
from collections.abc import Iterable

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from filter.types import BALL_RADIUS, Estimate, Event, Observation, Vector, X, Y, Z

TYPES = ("kick", "out")
KICK_PAUSE_S = 0.5  # touches that are closer together are one kick
LAUNCH_S = 0.12  # over which a kick's speed is measured
JUMP = 4.0  # metres between two frames: the ball was found anew, and what came before was something else
# A ball that is back sooner was not out. In the air the wait is longer, as a flight's depth is clear only at its end.
OUT_FOR_S, OUT_IN_THE_AIR_FOR_S = 0.48, 2.0
IN_THE_AIR = 1.0  # metres
# Within this time the ball must get this many metres beyond the line, and be detected there this often.
CONFIRMED_WITHIN_S, CLEARLY_OUT, DETECTIONS_OUTSIDE = 1.2, 0.5, 3.0
BACK_IN_PLAY_S = 0.5  # how long the ball must be inside before it can go out again


def merged(own: Iterable[Event], decoded: Iterable[Event]) -> list[Event]:
    """Its own kicks and outs, and all other events from the decoded story."""
    events = [event for event in own if event.type in TYPES] + [event for event in decoded if event.type not in TYPES]
    return sorted(events, key=lambda event: event.frame)


class PaperEvents:
    """Finds the kicks and outs of one shot of video, frame by frame."""

    def __init__(self, pitch: Pitch) -> None:
        self._pitch = pitch
        self._kicked_s, self._inside_since_s = -math.inf, math.inf
        self._kicker: int | None = None
        self._in_play = self._misplaced = False
        self._detections = 0.0  # since the ball left the pitch
        self._last: Vector | None = None

    def read(self, seen: Observation, ball: Estimate, ahead_s: Array) -> list[Event]:
        """`ahead_s` are the seconds from this frame to each of `ball.ahead`."""
        if ball.position is None or ball.ahead is None or ball.confidences is None:
            return []
        events, ahead_s = [], ahead_s[: len(ball.ahead)]
        speed = None if ball.velocity is None else math.hypot(*ball.velocity)
        if self._goes_out(seen.time_s, ball, ball.position, ball.ahead, ball.confidences, ahead_s):
            events.append(Event(seen.frame, seen.time_s, "out", ball.position, self._kicker, speed))
        if ball.kicker is not None:
            self._kicker = ball.kicker
            if seen.time_s - self._kicked_s >= KICK_PAUSE_S:
                self._kicked_s, launch = seen.time_s, int(np.abs(ahead_s - LAUNCH_S).argmin())
                if speed is not None and ahead_s[launch] > 0:
                    speed = math.dist(ball.ahead[0], ball.ahead[launch]) / float(ahead_s[launch])
                events.append(Event(seen.frame, seen.time_s, "kick", ball.position, ball.kicker, speed))
        for event in events:
            event.team = None if event.track_id is None else seen.teams.get(event.track_id)
            event.start_x, event.start_y, _ = event.position
        return events

    def _goes_out(
        self, time_s: float, ball: Estimate, position: Vector, path: Array, detected: Array, ahead_s: Array
    ) -> bool:
        pitch, is_inside = self._pitch, self._pitch.contains(path, BALL_RADIUS)
        jumped, self._last = math.dist(self._last or position, position) > JUMP, position
        if is_inside[0]:
            self._inside_since_s = min(self._inside_since_s, time_s)
            self._in_play |= time_s - self._inside_since_s >= BACK_IN_PLAY_S
            self._misplaced, self._detections = False, 0.0
            return False
        self._inside_since_s, soon = math.inf, ahead_s <= CONFIRMED_WITHIN_S
        needed = DETECTIONS_OUTSIDE * ahead_s[soon][-1] / CONFIRMED_WITHIN_S
        self._misplaced |= jumped or self._detections + detected[soon & ~is_inside].sum() < needed
        # A wrong depth is mostly a wrong y, so it says nothing of a touchline until the path is back on the pitch.
        self._misplaced |= ball.misplaced and abs(position[X]) - pitch.length / 2 <= abs(position[Y]) - pitch.width / 2
        self._detections += detected[0]
        comes_back = is_inside[ahead_s <= (OUT_IN_THE_AIR_FOR_S if position[Z] > IN_THE_AIR else OUT_FOR_S)].any()
        is_close = pitch.contains(path[soon], CLEARLY_OUT).all()
        if self._misplaced or ball.misplaced or comes_back or is_close or not self._in_play:
            return False
        self._in_play = False
        return True
