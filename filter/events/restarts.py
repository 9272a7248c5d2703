"""Follows whether the ball is in play, and finds the kick or throw that restarts it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from calibration.pitch import Pitch
from filter.events.line_up import LineUp
from filter.events.moment import Moment
from filter.events.restart_rules import LYING_S, Situation, Stoppage, restart_in
from filter.events.waiting import Wait, WaitingBall, is_moving
from filter.types import Event, Vector, X, Y, Z

SOONEST_RESTART_S, LATEST_RESTART_S = 1.0, 180.0  # after the ball went out
LONG_DEAD_S = 3.0  # a ball that was slow for this long before its out had only lain on the line
LEAVES_BY, LEAVES_WITHIN_S = 3.0, 1.5  # metres and seconds; less is a nudge onto the spot
ACROSS_THE_RAY = 1.0  # metres of that; a held ball that only seems to come nearer has an unsure depth
# A ball that is back on its spot this soon never left it: something else was followed. A throw may be played back.
BACK_WITHIN_S, BACK_ON_SPOT = 6.0, 0.5  # and metres across the ray
BACK_FOR_S = 0.4  # a pass may cross that ray
BETWEEN_RESTARTS_S = 2.0
TAKER_REACH = 3.0  # metres
LOOK_EVERY_S = 0.2  # at a slow ball, for whether it waits for a restart
# An out may be false and a restart unseen, so play is also taken to go on after some kicks well inside the pitch.
# A dead ball gets a kick or two as well, and more on its way back from a goal.
KICKS_OF_PLAY = {Stoppage.TOUCHLINE: 2, Stoppage.GOAL_LINE: 2, Stoppage.GOAL: 4}
WELL_INSIDE = 3.0  # metres
THROW_IN_RANGE = 25.0  # metres along the line from where the ball went out, with the error of that place


@dataclass
class _Stopped:
    cause: Stoppage
    time_s: float
    position: Vector
    kicks_left: int


class RestartReader:
    """A stoppage outlasts a cut; all else is of one shot."""

    def __init__(self, pitch: Pitch) -> None:
        self._pitch = pitch
        self._stopped: _Stopped | None = None
        self.begin_shot()

    def begin_shot(self) -> None:
        self._ball, self._was_moving = WaitingBall(), False
        self._waits, self._looked_s, self._taken_s = False, -math.inf, -math.inf
        if self._stopped:
            self._stopped.kicks_left = 1  # the restart may not have been shown

    @property
    def stoppage(self) -> Stoppage | None:
        return self._stopped.cause if self._stopped else None

    def in_play(self, ball_known: bool) -> bool | None:
        return False if self._stopped else not self._waits if ball_known else None

    def stop(self, now: Moment, cause: Stoppage) -> None:
        """A dead ball that crosses another line changes nothing."""
        if self._stopped is None or cause is Stoppage.GOAL:
            self._stopped = _Stopped(cause, now.time_s, now.position, KICKS_OF_PLAY[cause])

    def forget_old_stoppage(self, time_s: float) -> None:
        if self._stopped and time_s - self._stopped.time_s > LATEST_RESTART_S:
            self._stopped = None

    def read(self, now: Moment, players: LineUp, kick: Event | None) -> Event | None:
        """The restart that is taken in this frame. A throw or a short kick is too soft to be a `kick`."""
        moving = is_moving(now)
        launched, self._was_moving = kick is not None or (moving and not self._was_moving), moving
        may_restart = launched and now.time_s - self._taken_s >= BETWEEN_RESTARTS_S
        restart = self._taken(now, players, kick) if may_restart else None
        if restart:
            self._stopped, self._ball, self._taken_s = None, WaitingBall(), now.time_s
        elif kick and self._stopped and self._pitch.contains(np.array(now.position), -WELL_INSIDE):
            self._stopped.kicks_left -= 1
            self._stopped = self._stopped if self._stopped.kicks_left else None
        self._ball.add(now, players, moving or kick is not None)
        if launched or moving:
            self._waits = False
        elif now.time_s - self._looked_s >= LOOK_EVERY_S and not self._stopped:
            wait, self._looked_s = self._ball.with_what_follows(now), now.time_s
            stays = self._waits and wait is not None and wait.rested_s >= LYING_S
            self._waits = stays or bool(wait and restart_in(Situation(wait, players, None, self._pitch)))
        return restart

    def _taken(self, now: Moment, players: LineUp, kick: Event | None) -> Event | None:
        if (wait := self._ball.so_far(now.time_s)) is None or not self._leaves(now, wait):
            return None
        if self._stopped and now.time_s - self._stopped.time_s < SOONEST_RESTART_S and wait.slow_s < LONG_DEAD_S:
            return None
        speed = (kick.speed if kick else now.speed) or 0.0
        restart = restart_in(Situation(wait, players, self._stoppage_at(wait), self._pitch, speed))
        if restart is None or (restart.kind != "throw_in" and self._comes_back(now, wait)):
            return None
        if not _is_seen_leaving(now):
            if restart.kind not in ("corner", "throw_in"):  # only those may leave unseen, before the stands
                return None
            restart = restart._replace(unsure=True)
        taker = wait.thrower if restart.kind == "throw_in" else None
        if taker is None:
            taker = kick.track_id if kick and kick.track_id is not None else players.nearest(wait.place, TAKER_REACH)
        if taker is None and restart.kind == "free_kick":  # something that lay on the grass was taken for the ball
            return None
        return replace(now.event(restart.kind, taker), speed=kick.speed if kick else now.speed, unsure=restart.unsure)

    def _leaves(self, now: Moment, wait: Wait) -> bool:
        """The ball goes some way, and into the pitch. The less is known ahead, the less is asked."""
        path = now.path(LEAVES_WITHIN_S)
        known = min((len(path) - 1) * now.step_s / LEAVES_WITHIN_S, 1)
        away = np.linalg.norm(path[:, :Z] - wait.place[:Z], axis=1) >= LEAVES_BY * known
        away &= self._ball.across_the_ray(wait.place, path) >= ACROSS_THE_RAY * known
        return bool((away & self._pitch.contains(path, LEAVES_BY * (1 - known))).any())

    def _comes_back(self, now: Moment, wait: Wait) -> bool:
        away = self._ball.across_the_ray(wait.place, now.path(BACK_WITHIN_S))
        is_back = (np.maximum.accumulate(away) >= ACROSS_THE_RAY) & (away < BACK_ON_SPOT)
        return bool(is_back.sum() * now.step_s >= BACK_FOR_S)

    def _stoppage_at(self, wait: Wait) -> Stoppage | None:
        """Far from where a stoppage is restarted, the ball waits after another one."""
        if (stopped := self._stopped) is None:
            return None
        (x, y, _), place = stopped.position, wait.place
        if stopped.cause is Stoppage.TOUCHLINE and (y * place[Y] < 0 or abs(x - place[X]) > THROW_IN_RANGE):
            return None
        return None if stopped.cause is Stoppage.GOAL_LINE and x * place[X] < 0 else stopped.cause


def _is_seen_leaving(now: Moment) -> bool:
    """Or too little is known ahead to say. A waiting ball that is missed for long is taken to have been kicked."""
    frames = round(LEAVES_WITHIN_S / now.step_s)
    convictions = now.ball.convictions
    return convictions is None or len(convictions) < frames or bool(convictions[1:frames].any())
