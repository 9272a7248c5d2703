"""The game's states, and the acts that lead from one to the next."""

from enum import Enum, auto
from typing import NamedTuple

from filter.events.moments import Moment
from filter.events.reach import UNSEEN_PLAYER, Player


class Phase(Enum):
    HELD = auto()  # a player has the ball
    PASS = auto()
    SHOT = auto()
    LOOSE = auto()  # no one meant the ball to go there, or no one was seen to play it
    # The ball is dead.
    GOAL = auto()
    OVER_GOAL_LINE = auto()
    OVER_TOUCHLINE = auto()
    STOPPED = auto()  # by a whistle, or by something that was not shown


IN_PLAY = Phase.HELD, Phase.PASS, Phase.SHOT, Phase.LOOSE


class State(NamedTuple):
    phase: Phase
    player: Player = UNSEEN_PLAYER  # who touched the ball last
    since: Moment | None = None  # the pass, the shot, or the ball going out
    is_grazed: bool = False  # a shot that an opponent has touched without stopping it
    kicks: int = 0  # of a dead ball, on the pitch


class Kind(Enum):
    CONTROL = auto()
    PASS = auto()
    SHOT = auto()
    DEFLECTION = auto()
    GRAZE = auto()  # an opponent's touch on a shot that goes in all the same
    DEAD_KICK = auto()  # of a dead ball, such as back to its spot
    GOAL = auto()
    OUT = auto()


class Act(NamedTuple):
    kind: Kind
    player: Player
    restart: str | None = None


LOOSE, STOPPED = State(Phase.LOOSE), State(Phase.STOPPED)
