"""Whether a path that ends in the goal was seen to: a shot that vanishes there may be in the keeper's hands."""

import math
from dataclasses import dataclass

import numpy as np

from calibration.pitch import GOAL_HALF_WIDTH, GOAL_HEIGHT, Pitch
from common.arrays import Array
from filter.events.line_up import LineUp, passing
from filter.events.lines import OUT_FOR_S
from filter.events.moment import Moment
from filter.kalman.motion.goal import NET_DEPTH
from filter.types import BALL_RADIUS, Vector, X

SEEN_IN_NET_S = 2.0
# Summed convictions that make a goal; a good sighting has about 0.7.
CLEAR_OF_KEEPER, NO_KEEPER, AT_KEEPER = 1.3, 1.8, 3.2
PAST_KEEPER, BEFORE_LINE = 0.5, 3.0  # metres: out of the keeper's hands, and too near to the line to miss it
KEEPER_ASIDE, KEEPER_HEIGHT = 1.1, 2.3  # metres within which a keeper holds a shot; a higher one is tipped away
NET_BULGE = 0.5  # metres, with the camera's error
PAST_NET_S, PAST_NET = (
    0.6,
    1.3,
)  # a ball that is seen clear of the net this soon, with this summed conviction, went by it


def flies_past_net(now: Moment, pitch: Pitch) -> bool:
    """A wide shot can pass before the goal's mouth as the camera sees it. The rays decide, since depth is in doubt."""
    if now.ball.convictions is None or now.seen.camera is None:
        return False
    path, camera = now.path(PAST_NET_S), now.seen.camera.position
    end, line, side = math.copysign(1, now.position[X]), pitch.length / 2, GOAL_HALF_WIDTH + NET_BULGE
    corners = (
        [end * (line - NET_BULGE), -side, -1],
        [end * (line + NET_DEPTH + NET_BULGE), side, GOAL_HEIGHT + NET_BULGE],
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        walls = (np.array(corners)[:, None] - camera) / (path - camera)  # how far along each ray it meets each side
    misses_net = walls.min(0).max(1) > walls.max(0).min(1)
    return bool(now.ball.convictions[: len(path)][misses_net & (end * path[:, X] > line)].sum() >= PAST_NET)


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

    def vanishes_at_keeper(self, now: Moment, for_s: float = SEEN_IN_NET_S) -> bool:
        """Whether that is where it was last seen before it went unseen for so long."""
        if self.keeper_place is None or self.camera is None or now.ball.convictions is None:
            return False
        path = now.path(SEEN_IN_NET_S)
        seen = np.flatnonzero(now.ball.convictions[: len(path)] > 0)
        gaps = np.flatnonzero(np.diff(seen, prepend=0) * now.step_s > for_s)
        seen = seen[: gaps[0]] if len(gaps) else seen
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
