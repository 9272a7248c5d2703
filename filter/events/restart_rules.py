"""Which restart a waiting ball is, by its place, the players around it, and how play was seen to stop.

A broadcast often cuts to the main camera just before a restart, so every rule also works without that last part.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from calibration.pitch import GOAL_AREA, PENALTY_SPOT, Pitch
from filter.events.line_up import LineUp, is_in_area
from filter.events.waiting import Wait
from filter.types import X, Y, Z

# Metres from where the Laws put the ball. The camera's error is largest at the corners.
ON_MARK, ON_CORNER, ON_TOUCHLINE, BY_GOAL_AREA = 2.0, 3.5, 2.5, 2.0
ON_GRASS = 0.8  # metres up
OVER_THE_LINE = 0.3  # metres inside a touchline, from which a thrower counts as standing on it
SETTLED_S = 0.5  # of being slow, after a stoppage that was seen
PLACED_S = 1.5  # at rest on a corner or a mark, where no one stops the ball in open play
LYING_S = 1.0  # seen at rest with no one at it
STOPPED_S = 5.0  # anywhere else: defenders put a foot on the ball for a few seconds
AFTER_CUT_SHARE = 0.6  # of those times, when the ball is already there as the shot begins
HELD_S, HELD_UNANNOUNCED_S = 0.3, 0.8  # overhead, with and without an out before it
CROWDED_BOX = 6  # players in a penalty area
AT_KICK_OFF, AT_PENALTY = 3, 3  # most players in the circle or the area: the takers, a keeper, and one in error
HARDEST_THROW, DEPTH_ERROR_SPEED = 17.0, 8.0  # m/s, and what a wrong depth may add to that


class Stoppage(Enum):
    TOUCHLINE = auto()
    GOAL_LINE = auto()
    GOAL = auto()


class Restart(NamedTuple):
    kind: str
    unsure: bool


@dataclass
class Situation:
    wait: Wait
    players: LineUp
    stoppage: Stoppage | None  # the one that was seen, if the ball waits where that one is restarted
    pitch: Pitch
    speed: float = 0.0  # at which the ball leaves; 0 while it waits

    @property
    def from_goal_line(self) -> float:
        return self.pitch.length / 2 - abs(self.wait.place[X])

    @property
    def from_touchline(self) -> float:
        return self.pitch.width / 2 - abs(self.wait.place[Y])

    def follows(self, stoppage: Stoppage) -> bool:
        return self.stoppage is stoppage and self.wait.slow_s >= SETTLED_S

    def has_lain(self, rested_s: float) -> bool:
        """It was seen on the grass for that long, or for less in a way that open play does not explain."""
        wait = self.wait
        long_enough = wait.rested_s >= rested_s or wait.alone_s >= LYING_S
        long_enough |= not wait.arrived and wait.rested_s >= rested_s * AFTER_CUT_SHARE
        seen = wait.seen_s >= LYING_S / 2 and wait.rested_s >= LYING_S and wait.place[Z] < ON_GRASS
        return long_enough and seen and not self.players.is_pressed(wait.place)

    @property
    def may_have_lain(self) -> bool:
        """Nothing speaks against it, though the ball may not have been seen."""
        return self.wait.rested_s >= PLACED_S or not self.wait.arrived


def _thrown_in(at: Situation) -> Restart | None:
    if at.wait.overhead_s >= (HELD_S if at.stoppage is Stoppage.TOUCHLINE else HELD_UNANNOUNCED_S):
        return Restart("throw_in", False) if at.speed < HARDEST_THROW + DEPTH_ERROR_SPEED else None
    return None


def _corner(at: Situation) -> Restart | None:
    if math.hypot(at.from_goal_line, at.from_touchline) > ON_CORNER:
        return None
    if at.stoppage is Stoppage.TOUCHLINE and at.speed < HARDEST_THROW:
        return None
    crowded = at.players.in_penalty_area(at.wait.place[X]) >= CROWDED_BOX
    if at.follows(Stoppage.GOAL_LINE) or at.has_lain(PLACED_S):
        return Restart("corner", False)
    if at.may_have_lain and crowded and not at.players.is_pressed(at.wait.place):
        return Restart("corner", True)
    return None


def _from_touchline(at: Situation) -> Restart | None:
    """A throw-in whose ball was not seen in the hands."""
    if at.follows(Stoppage.TOUCHLINE) and at.from_touchline < ON_TOUCHLINE:
        return Restart("throw_in", False)
    aloft = at.wait.place[Z] > ON_GRASS and at.speed < HARDEST_THROW
    if at.from_touchline < OVER_THE_LINE and aloft and at.may_have_lain and at.wait.slow_s >= PLACED_S:
        return Restart("throw_in", True)
    return None


def _kick_off(at: Situation) -> Restart | None:
    if math.hypot(*at.wait.place[:Z]) > ON_MARK or at.players.in_centre_circle() > AT_KICK_OFF:
        return None
    halves = at.players.in_own_halves()
    if halves is None:
        after_goal = at.follows(Stoppage.GOAL)
        return Restart("kick_off", not after_goal) if after_goal or at.has_lain(STOPPED_S) else None
    return Restart("kick_off", False) if halves and (at.may_have_lain or at.follows(Stoppage.GOAL)) else None


def _penalty(at: Situation) -> Restart | None:
    end = at.wait.place[X]
    if math.hypot(at.from_goal_line - PENALTY_SPOT, at.wait.place[Y]) > ON_MARK or not at.may_have_lain:
        return None
    keeper = at.players.nearest((math.copysign(at.pitch.length / 2, end), 0, 0), ON_MARK)
    if keeper is None or at.players.in_penalty_area(end) > AT_PENALTY or at.players.is_pressed(at.wait.place):
        return None
    return Restart("penalty", at.wait.rested_s < LYING_S)


def _goal_kick(at: Situation) -> Restart | None:
    place = at.wait.place
    if at.from_goal_line < 0 or not is_in_area(place, GOAL_AREA, place[X], at.pitch, BY_GOAL_AREA):
        return None
    if at.follows(Stoppage.GOAL_LINE):
        return Restart("goal_kick", False)
    # It may as well be a free kick, or a keeper who takes their time.
    return Restart("goal_kick", True) if at.stoppage is None and at.has_lain(STOPPED_S) else None


def _free_kick(at: Situation) -> Restart | None:
    if at.stoppage is not None or min(at.from_goal_line, at.from_touchline) < 0:
        return None
    wall = at.players.has_wall(at.wait.place)
    if at.has_lain(PLACED_S if wall else STOPPED_S):
        return Restart("free_kick", not wall and at.wait.alone_s < LYING_S)
    if wall and at.wait.rested_s >= PLACED_S and not at.players.is_pressed(at.wait.place):
        return Restart("free_kick", True)
    return None


_RULES = _thrown_in, _corner, _from_touchline, _kick_off, _penalty, _goal_kick, _free_kick


def restart_in(situation: Situation) -> Restart | None:
    return next(filter(None, (rule(situation) for rule in _RULES)), None)
