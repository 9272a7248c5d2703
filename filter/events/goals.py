"""Whether a path that ends in the goal was seen to: a shot that vanishes there may be in the keeper's hands."""

import math
from dataclasses import dataclass

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from filter.events.line_up import LineUp, passing
from filter.events.lines import OUT_FOR_S
from filter.events.moment import Moment
from filter.types import BALL_RADIUS, Vector, X

SEEN_IN_NET_S = 2.0
# Summed convictions that make a goal; a good sighting has about 0.7.
CLEAR_OF_KEEPER, NO_KEEPER, AT_KEEPER = 1.3, 1.8, 3.2
PAST_KEEPER, BEFORE_LINE = 0.5, 3.0  # metres: out of the keeper's hands, and too near to the line to miss it
KEEPER_ASIDE, KEEPER_HEIGHT = 1.1, 2.3  # metres within which a keeper holds a shot; a higher one is tipped away


@dataclass
class GoalSightings:
    """Of one kick. A net hides much, so sightings between the keeper and the line count too."""

    keeper_place: Array | None = None  # where the keeper was last seen
    camera: Array | None = None
    past_keeper: float = 0.0  # summed conviction
    last_seen: Vector | None = None

    def add(self, now: Moment, players: LineUp, keeper: int | None) -> None:
        if keeper in players.ids and now.seen.camera is not None:
            self.keeper_place, self.camera = players.places[players.ids.index(keeper)], now.seen.camera.position
        if now.ball.convictions is None or not now.ball.convictions[0] > 0:
            return
        self.last_seen = now.position
        if self.keeper_place is not None:
            line, x = players.pitch.length / 2, now.position[X] * math.copysign(1, self.keeper_place[X])
            if max(abs(self.keeper_place[X]) + PAST_KEEPER, line - BEFORE_LINE) < x <= line + BALL_RADIUS:
                self.past_keeper += now.ball.convictions[0]

    def vanishes_at_keeper(self, now: Moment) -> bool:
        if self.keeper_place is None or self.camera is None or now.ball.convictions is None:
            return False
        path = now.path(SEEN_IN_NET_S)
        seen = np.flatnonzero(now.ball.convictions[: len(path)] > 0)
        if (last := path[seen[-1]] if len(seen) else self.last_seen) is None:
            return False
        aside, height = passing(self.camera, last, self.keeper_place)
        return aside < KEEPER_ASIDE and height < KEEPER_HEIGHT

    def prove_goal(self, now: Moment, pitch: Pitch) -> bool:
        """For a ball that has just crossed the line. The less is known ahead, the less is asked."""
        if now.ball.convictions is None:
            return True
        path = now.path(SEEN_IN_NET_S)
        beyond = now.ball.convictions[: len(path)][~pitch.contains(path, BALL_RADIUS)].sum()
        needed = (
            NO_KEEPER if self.keeper_place is None else AT_KEEPER if self.vanishes_at_keeper(now) else CLEAR_OF_KEEPER
        )
        return bool(self.past_keeper + beyond >= needed * min((len(path) - 1) * now.step_s / OUT_FOR_S, 1))
