"""Finds kicks in the ball's velocity, and tells which are aimed at a goal."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from calibration.pitch import GOAL_HALF_WIDTH, Pitch
from filter.config import EventConfig
from filter.events.line_up import LineUp
from filter.events.moment import Moment
from filter.types import Vector, vector

KICK_WINDOW_S = 0.17  # a kick's change of velocity falls within this
KICK_BEGUN = 0.7  # share of that change at which the kick is dated; smoothing spreads it over a few frames
PLACES_LOOKED_BACK = 5  # along that window, so a metre or so apart
LAUNCH_S = 0.12  # over which a kick's speed and aim are measured
CONTACT_S = 0.04  # from the last frame before the kick until that span begins, so that frame rates agree
SHOT_MISS = 3.0  # metres wide of a post that still make a shot
WIDEST_SHOT = 2.0  # metres to the side for each metre from the goal line; from further round, it is a cross


class _Sample(NamedTuple):
    time_s: float
    velocity: Vector


class _ComingKick(NamedTuple):
    since_s: float
    velocity_before: Vector
    change: float  # m/s


class KickDetector:
    def __init__(self, config: EventConfig) -> None:
        self._config = config
        self._recent: deque[_Sample] = deque()
        self._coming: _ComingKick | None = None

    def forget_velocities(self) -> None:
        self._recent.clear()

    def velocity_jumps(self, now: Moment) -> bool:
        velocity, config = now.ball.velocity, self._config
        if velocity is None:
            return False
        while len(self._recent) > 1 and now.time_s - self._recent[0].time_s > KICK_WINDOW_S:
            self._recent.popleft()
        if now.ball.bounced:
            self._recent.clear()
        self._recent.append(_Sample(now.time_s, velocity))
        # The mean velocity of the next moment is steadier than this frame's, but shows a kick before it happens.
        path, before = now.path(KICK_WINDOW_S), self._recent[0].velocity
        after = vector((path[-1] - path[0]) / ((len(path) - 1) * now.step_s)) if len(path) > 2 else velocity
        change = math.dist(before, after)
        if not self._coming and change > config.kick_change and math.hypot(*after) > config.kick_speed:
            self._coming = _ComingKick(now.time_s, before, change)
        if not (kick := self._coming):
            return False
        overdue = now.time_s - kick.since_s >= KICK_WINDOW_S
        if not (overdue or math.dist(kick.velocity_before, velocity) > KICK_BEGUN * kick.change):
            return False
        self._coming = None
        return math.hypot(*velocity) > config.kick_change  # a ball that is being stopped also changes fast


def kicker_near(now: Moment, players: LineUp, reach: float) -> int | None:
    """With little of its path known ahead, a kick shows only once the ball is on its way, so look back along it."""
    late_s = max(KICK_WINDOW_S - (len(now.path(KICK_WINDOW_S)) - 1) * now.step_s, 0)
    flown = late_s * np.array(now.ball.velocity or (0, 0, 0))
    places = np.linspace(now.position, now.position - flown, PLACES_LOOKED_BACK)
    return next((player for place in places if (player := players.nearest(place, reach)) is not None), None)


def launch_velocity(now: Moment) -> Vector | None:
    """The kick falls somewhere between two frames, so the velocity in its own frame may be far off either way."""
    skipped = max(round(CONTACT_S / now.step_s) - 1, 0)
    path = now.path(LAUNCH_S + skipped * now.step_s)
    path = path[skipped:] if len(path) > skipped + 2 else path
    if now.ball.velocity is None or len(path) <= 2:
        return now.ball.velocity
    return vector((path[-1] - path[0]) / ((len(path) - 1) * now.step_s))


def is_aimed_at_goal(position: Vector, velocity: Vector | None, config: EventConfig, pitch: Pitch) -> bool:
    if velocity is None:
        return False
    (x, y, _), (vx, vy, vz) = position, velocity
    if math.hypot(vx, vy, vz) < config.shot_speed or vx == 0:
        return False
    to_line = math.copysign(pitch.length / 2, vx) - x
    wide = abs(y + vy * to_line / vx) - GOAL_HALF_WIDTH
    facing = abs(y) < WIDEST_SHOT * abs(to_line) + GOAL_HALF_WIDTH
    return facing and wide < SHOT_MISS and math.hypot(to_line, y) < config.shot_range
