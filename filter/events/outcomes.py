"""A kick whose outcome is open, and what kind of ball it was."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from calibration.pitch import GOAL_HALF_WIDTH, PENALTY_AREA, Pitch
from filter.events.goals import GoalSightings
from filter.events.line_up import LineUp, is_in_area
from filter.events.moment import Moment
from filter.types import Event, Vector, X, Y, Z

HEAD_HEIGHT = 1.45  # metres; a stooping header
CROSS_FROM_SIDE, CROSS_FROM_END = 16.0, 35.0  # metres: at least from the pitch's long axis, at most from the goal line
CROSS_INWARDS = 8.0  # metres that it travels towards that axis
CROSS_HEIGHT, CROSS_SPEED = 1.0, 13.0  # it is lofted to this, or driven this fast
SAVE_WIDE = 1.0  # metres outside a post at which a keeper still cannot leave a shot


@dataclass
class Play:
    kick: Event
    peak_height: float
    at_goal: bool
    keeper: int | None  # of the nearer goal, at the kick
    keeper_team: int | None
    header: bool | None
    saved: bool = False
    sightings: GoalSightings = field(default_factory=GoalSightings)

    def is_tipped_by(self, player: int | None) -> bool:
        """Whether that touch is the keeper's on this shot. A team-mate's is none, as after a back pass."""
        is_team_mate = self.keeper_team is not None and self.keeper_team == self.kick.team
        return self.at_goal and player is not None and player == self.keeper and not is_team_mate

    def follow(self, now: Moment, players: LineUp) -> None:
        self.peak_height = max(self.peak_height, now.position[Z])
        if self.kick.speed is None and now.speed is not None:  # the published filter learns it later
            self.kick = replace(self.kick, speed=now.speed)
        keeper = players.keeper(self.kick.position[X]) if self.keeper is None else None
        if keeper is not None and keeper != self.kick.track_id:
            self.keeper, self.keeper_team = keeper, players.teams.get(keeper)  # the camera has panned to them
        self.sightings.add(now, players, self.keeper)


def is_cross(play: Play, end: Vector, pitch: Pitch) -> bool:
    """From a flank of the last third into that penalty area."""
    x, y, _ = play.kick.position
    from_flank = abs(y) > CROSS_FROM_SIDE and pitch.length / 2 - abs(x) < CROSS_FROM_END
    inwards = (y - end[Y]) * math.copysign(1, y) > CROSS_INWARDS
    struck = play.peak_height > CROSS_HEIGHT or (play.kick.speed or 0) > CROSS_SPEED
    return from_flank and inwards and struck and bool(is_in_area(np.array(end), PENALTY_AREA, x, pitch))


def is_on_target(start: Vector, now: Vector, pitch: Pitch) -> bool:
    """The straight line through both places meets the goal line at the goal."""
    gone, to_line = now[X] - start[X], math.copysign(pitch.length / 2, start[X]) - start[X]
    return gone * to_line > 0 and abs(start[Y] + (now[Y] - start[Y]) * to_line / gone) < GOAL_HALF_WIDTH + SAVE_WIDE


def scoring_team(play: Play | None) -> int | None:
    """The keeper's opponents, which is also right for an own goal; without a keeper in view, the scorer's team."""
    if play is None:
        return None
    return 1 - play.keeper_team if play.keeper_team is not None and play.keeper_team in (0, 1) else play.kick.team
