"""Turns the decoded steps into the rows of events.csv. It decides nothing itself."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from calibration.pitch import PENALTY_AREA, Pitch
from filter.events.line_up import is_in_area
from filter.events.moments import Moment
from filter.events.reach import UNSEEN_PLAYER, Player
from filter.events.samples import attacking_team
from filter.events.states import IN_PLAY, LOOSE, Act, Kind, Phase, State
from filter.types import BallState, Event, X, Y, Z

SHORTEST_PASS = SHORTEST_CARRY = 3.0  # metres; less is a duel or a touch on the spot
KICK_PAUSE_S = 0.4  # touches that are closer together are one kick
HEAD_HEIGHT = 1.45  # metres; a stooping header
CROSS_FROM_SIDE, CROSS_FROM_END = 16.0, 35.0  # metres: at least from the pitch's long axis, at most from the goal line
CROSS_INWARDS = 8.0  # metres that it travels towards that axis
CROSS_HEIGHT, CROSS_SPEED = 1.0, 13.0  # it is lofted to this, or driven this fast
LEAST_REPORTED = 0.5  # the best story needs a cause for every change of course, but a pass with less chance gets no row
SURE = 0.9  # a row with less confidence is marked as unsure
UNKNOWN_PLACE = math.nan, math.nan, math.nan
TOUCHES = Kind.CONTROL, Kind.PASS, Kind.SHOT, Kind.DEFLECTION


class Chances(NamedTuple):
    """Over all stories, weighted by their likelihood."""

    act: float  # of this kind, by this player, at about this moment
    restart: float  # the same, and as this restart
    team: float  # of this kind, by anyone of that team
    goal: float  # at this moment, whatever the act


class Step(NamedTuple):
    """One step of the best story."""

    at: Moment
    act: Act | None
    state: State  # afterwards
    chances: Chances


@dataclass
class _Action:
    """The time from a player's touch until the ball is next someone else's, or is played again."""

    start: Moment
    player: Player
    confidence: float
    is_header: bool | None = None
    peak_height: float = 0.0
    restart: str | None = None
    is_doubtful: bool = False


class Narrator:
    def __init__(self, pitch: Pitch) -> None:
        self._pitch, self.state = pitch, LOOSE
        self._action: _Action | None = None
        self._owner: Player | None = None
        self._last_pass: Event | None = None  # while its receiver has the ball
        self._kicked_s = -math.inf

    def events_at(self, step: Step) -> list[Event]:
        """The rows that stand at this step's frame."""
        (at, act, state, _), before = step, self.state
        self.state = state
        if self._action:
            self._action.peak_height = max(self._action.peak_height, at.interval.peak_height)
        rows = self._crossing(before, step)
        if (state.phase, state.player.track_id, state.since) != (before.phase, before.player.track_id, before.since):
            rows += self._ending(before, step)
            self._begin(before, step)
        if act and act.kind in (Kind.CONTROL, Kind.PASS, Kind.SHOT):
            rows += self._possession(act.player, step)
        is_released = act and act.kind in (Kind.PASS, Kind.SHOT, Kind.DEFLECTION) and at.contact.is_brisk
        if act and act.kind not in (Kind.GOAL, Kind.OUT) and (at.contact.is_kick or is_released):
            rows += self._kick(act.player, step)
        if act and act.restart:
            restart = _row(act.restart, act.player, step, step.chances.restart)
            rows.append(replace(restart, team=_restarting_team(before, act, at)))
        if at.contact.is_bounce and not act:
            rows.append(_row("bounce", UNSEEN_PLAYER, step, at.trust))
        for row in rows:
            row.unsure = row.confidence is not None and row.confidence < SURE
        return rows

    def _begin(self, before: State, step: Step) -> None:
        at, act, state, chances = step
        confidence = chances.act
        if not act and state.phase is Phase.HELD:  # they have it as the picture begins
            act, confidence = Act(Kind.CONTROL, state.player), at.trust
        if not act or state.phase not in IN_PLAY:
            self._last_pass = None
            self._owner = self._owner if state.player is not UNSEEN_PLAYER or state.phase not in IN_PLAY else None
            self._action = self._action if state.phase is Phase.LOOSE and state.player == before.player else None
            return
        in_hands = act.player.is_keeper or act.restart or before.phase is Phase.HELD
        is_header = at.position[Z] > HEAD_HEIGHT and not in_hands
        self._action = _Action(at, act.player, confidence, is_header, at.position[Z], act.restart)
        self._action.is_doubtful = act.kind is Kind.PASS and not act.restart and chances.team < LEAST_REPORTED

    def _crossing(self, before: State, step: Step) -> list[Event]:
        if not (exit_ := step.at.exit):
            return []
        if before.phase not in IN_PLAY:  # a dead ball goes out too
            is_out = exit_.is_plain and step.state == before
            return [_row("out", UNSEEN_PLAYER, step, step.at.trust)] * is_out
        if not step.act or step.act.kind not in (Kind.GOAL, Kind.OUT):
            return []
        out = _row("out", step.act.player, step)
        return [out, *[replace(out, type="goal_line", completed=step.act.kind is Kind.GOAL)] * exit_.over_goal_line]

    def _ending(self, before: State, step: Step) -> list[Event]:
        """What the action that ends here was, and what ended it."""
        action, kind = self._action, step.act.kind if step.act else None
        if kind is Kind.GOAL:
            scorer = step.state.player
            is_theirs = action is not None and action.player == scorer
            return self._goal(action if action and is_theirs else _Action(step.at, scorer, step.chances.act), step)
        if action is None or action.is_doubtful or before.phase not in (Phase.HELD, Phase.PASS, Phase.SHOT):
            self._last_pass = None
            return []
        toucher = step.act.player if step.act and kind in TOUCHES else None
        if before.phase is Phase.SHOT:
            self._last_pass = None
            return self._shot(action, toucher, step)
        kept = (
            None
            if toucher is None or None in (toucher.team, action.player.team)
            else toucher.team == action.player.team
        )
        is_self = toucher is not None and toucher.track_id == action.player.track_id
        distance = math.dist(action.start.position[:Z], step.at.position[:Z])
        rows, is_pass = [], before.phase is Phase.PASS and not is_self and distance >= SHORTEST_PASS
        if is_pass:
            rows.append(self._pass(action, toucher, False if kind is Kind.OUT else kept, step))
        elif distance >= SHORTEST_CARRY and (before.phase is Phase.HELD or is_self):
            rows.append(replace(_action_row("carry", action, step), speed=None))
        if toucher and kept is False:
            rows.append(_row("interception" if is_pass else "tackle", toucher, step))
        if not is_self:
            self._last_pass = rows[0] if is_pass and kept else None
        return rows

    def _pass(self, action: _Action, receiver: Player | None, completed: bool | None, step: Step) -> Event:
        row = _flight_row("pass", action, receiver, step)
        row.completed, row.outcome = completed, {True: "complete", False: "lost", None: None}[completed]
        row.cross = self._is_cross(action, step.at)
        return row

    def _shot(self, action: _Action, stopper: Player | None, step: Step) -> list[Event]:
        shot = _flight_row("shot", action, stopper, step)
        if stopper and action.player.may_oppose(stopper):
            kind, shot.outcome = ("save", "saved") if stopper.is_keeper else ("block", "blocked")
            shot.completed, stop = False, _row(kind, stopper, step)
            return [shot, _from(action, stop)]
        if step.act or step.at.edge is None:  # otherwise the picture ends with the ball on its way
            shot.completed, shot.outcome = False, "missed"
        return [shot]

    def _goal(self, action: _Action, step: Step) -> list[Event]:
        """Whatever touch sends the ball in is a shot. The goal counts for those who attack that end."""
        shot, at = _flight_row("shot", action, None, step), step.at
        if at.goal_odds < 0:
            return [replace(shot, completed=False, outcome="disallowed")]
        shot.completed, shot.outcome = True, "goal"
        goal = replace(_from(action, _row("goal", action.player, step)), team=self._scoring_team(action.player, at))
        cause = self._last_pass
        if cause and cause.to_track_id == action.player.track_id and cause.team == goal.team:
            shot.assist = goal.assist = cause.track_id
        for row in [] if at.exit else [shot, goal]:  # only the score graphic shows it
            row.position, row.peak_height, goal.speed = UNKNOWN_PLACE, None, None
            if action.start is at:
                row.start_x, row.start_y, row.speed, row.team = None, None, None, goal.team
                row.speed_sigma = None
        return [shot, goal]

    def _scoring_team(self, scorer: Player, at: Moment) -> int | None:
        """By the end. For a goal out of the picture, the graphic's side says more than where the ball was last."""
        is_in_last_third = abs(at.position[X]) > self._pitch.length / 6
        by_play = [attacking_team(at.position[X], at.left_team) if is_in_last_third else None, scorer.team]
        teams = [*by_play, at.scoring_team] if at.exit else [at.scoring_team, *by_play]
        return next((team for team in teams if team is not None), None)

    def _possession(self, player: Player, step: Step) -> list[Event]:
        owner, self._owner = self._owner, player if player.track_id is not None else self._owner
        if not owner or player.track_id is None or not owner.may_oppose(player):
            return []
        return [replace(_row("possession", owner, step), to_track_id=player.track_id, speed=None)]

    def _kick(self, player: Player, step: Step) -> list[Event]:
        if step.at.time_s - self._kicked_s < KICK_PAUSE_S:
            return []
        self._kicked_s = step.at.time_s
        return [_row("kick", player, step)]

    def _is_cross(self, action: _Action, end: Moment) -> bool:
        """From a flank of the last third into the opponents' penalty area."""
        x, y, _ = action.start.position
        attackers = attacking_team(x, end.left_team)
        forwards = attackers is None or action.player.team in (None, attackers)
        from_flank = abs(y) > CROSS_FROM_SIDE and self._pitch.length / 2 - abs(x) < CROSS_FROM_END
        inwards = (y - end.position[Y]) * math.copysign(1, y) > CROSS_INWARDS
        struck = action.peak_height > CROSS_HEIGHT or math.hypot(*action.start.contact.velocity) > CROSS_SPEED
        into_area = bool(is_in_area(np.array(end.position), PENALTY_AREA, x, self._pitch))
        return forwards and from_flank and inwards and struck and into_area and action.restart != "throw_in"


def describe(ball: BallState, state: State) -> None:
    """Say in a frame's ball whether it is in play, and who has it."""
    ball.in_play = False if state.phase not in IN_PLAY else True if ball.position else None
    if ball.position and ball.sigma is not None:  # the published filter, which has no sigma, keeps its own modes
        ball.track_id = state.player.track_id if state.phase is Phase.HELD else None
        if ball.mode != "O":
            ball.mode = "P" if ball.track_id is not None else "J" if ball.mode == "P" else ball.mode


def _restarting_team(before: State, act: Act, at: Moment) -> int | None:
    """Without the taker in view, the Laws may still say whose it is."""
    if act.player.team is not None:
        return act.player.team
    attackers = attacking_team(at.position[X], at.left_team)
    if attackers is not None and act.restart in ("corner", "penalty", "goal_kick"):
        return 1 - attackers if act.restart == "goal_kick" else attackers
    is_throw = act.restart == "throw_in" and before.phase is Phase.OVER_TOUCHLINE
    return 1 - before.player.team if is_throw and before.player.team in (0, 1) else None


def _row(kind: str, player: Player, step: Step, confidence: float | None = None) -> Event:
    at, confidence = step.at, step.chances.act if confidence is None else confidence
    row = Event(at.frame, at.time_s, kind, at.position, player.track_id, math.hypot(*at.contact.velocity))
    row.team, row.confidence, (row.start_x, row.start_y, _) = player.team, confidence, at.position
    return row


def _from(action: _Action, row: Event) -> Event:
    row.start_frame, row.start_time_s = action.start.frame, action.start.time_s
    row.start_x, row.start_y, _ = action.start.position
    return row


def _action_row(kind: str, action: _Action, step: Step) -> Event:
    return _from(action, _row(kind, action.player, step, action.confidence))


def _flight_row(kind: str, action: _Action, receiver: Player | None, step: Step) -> Event:
    row = _action_row(kind, action, step)
    row.speed, row.peak_height, row.header = (
        math.hypot(*action.start.contact.velocity),
        action.peak_height,
        action.is_header,
    )
    row.speed_sigma = action.start.contact.speed_sigma
    row.to_track_id = receiver.track_id if receiver else None
    if kind == "shot" and step.act:  # its outcome is the point of it
        row.confidence = min(action.confidence, step.chances.act)
    return row
