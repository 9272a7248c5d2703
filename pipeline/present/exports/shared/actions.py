"""Joins the rows of events.csv into players' actions: a restart, its kick, the shot and the goal are one."""

from bisect import bisect_right, insort
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any, NamedTuple

import pandas as pd

from filter.types import BALL_RADIUS, Event, Vector
from pipeline.config import RESTART_TYPES, ClipsConfig, MatchConfig
from pipeline.present.exports.shared.halves import Half, Halves, frames_without_play
from pipeline.present.exports.shared.squads import Squads, side_of_team
from pipeline.store import rows
from pipeline.store.run import Run

SAME_TOUCH_S = 0.5  # a restart and a kick this close are one touch
LONGEST_FLIGHT_S = 10.0  # an earlier kick did not lead to this goal or save
LONGEST_THROW_S = 5.0  # within which someone receives a restart too soft to count as a kick
SETTLING_S = 1.0  # by which a goal or a save may follow the row that settles its shot
MISSES = {"saved": "saved", "blocked": "blocked", "missed": "wide", "disallowed": "unknown"}
_BY_TIME = attrgetter("start.time_s")


class Moment(NamedTuple):
    frame: int
    time_s: float
    position: Vector


@dataclass
class Action:
    kind: str  # pass, shot, save, block, tackle or interception
    half: Half
    side: str | None
    track_id: int | None  # None for someone out of view, or in neither squad
    start: Moment
    end: Moment | None = None
    outcome: str = "unknown"  # or successful, intercepted, out_of_play, saved, blocked, wide, own_goal
    receiver: int | None = None
    restart: str | None = None  # one of RESTART_TYPES
    cross: bool = False
    header: bool = False


def counted_events(run: Run) -> pd.DataFrame:
    """Those of live play, and goals known only from the score graphic, which have no place and any view."""
    events = run.events
    is_unseen_goal = events.x.isna() & events.type.isin(["goal", "shot"])
    return events[~events.frame.isin(frames_without_play(run)) | is_unseen_goal]


def events_in_play(run: Run) -> list[Event]:
    table = counted_events(run).sort_values("frame", kind="stable")
    return [rows.to_event(cells) for cells in table.astype(object).where(table.notna(), None).to_dict("records")]


def window(event: Event, margins: ClipsConfig) -> tuple[float, float]:
    """The seconds of the run that show an event: a pass or a shot from its kick."""
    start_s = event.time_s if event.start_time_s is None else event.start_time_s
    return max(start_s - margins.before_s, 0.0), event.time_s + margins.after_s


class Actions:
    """`all` is in order of time, and holds only actions whose team is known."""

    def __init__(self, run: Run, match: MatchConfig, squads: Squads, halves: Halves) -> None:
        self._run, self._match, self._squads, self._halves = run, match, squads, halves
        self._found: list[Action] = []
        everything = events_in_play(run)
        events = [event for event in everything if None not in event.position]
        self._kicks = [event for event in events if event.type == "kick"]
        # Each step completes the actions of those before it.
        for kinds, step in (
            (("pass", "shot"), self._play),
            (RESTART_TYPES, self._restart),
            (("goal",), self._goal),
            (("save",), self._save),
            (("tackle", "block"), self._defence),
        ):
            for event in events:
                if event.type in kinds:
                    step(event)
        unseen = [event for event in everything if event.type == "goal" and None in event.position]
        for event in unseen:
            self._unseen_goal(event)
        dead = set(run.ball.frame[run.ball.in_play.eq(0).fillna(False)].tolist())  # kicked back to its restart
        self._found = [a for a in self._found if a.kind != "pass" or a.restart or a.start.frame not in dead]
        for action in self._found:
            if action.kind == "pass" and action.end is None and action.track_id is not None:
                self._find_receiver(action)
        self._add_interceptions()
        # The ball is won before it is played on, also within one frame.
        self._found.sort(key=lambda action: (action.start.time_s, action.kind in ("pass", "shot")))
        self.all = [action for action in self._found if action.side]
        lost = len(self._found) - len(self.all)
        self.warnings = [f"{lost} actions are by no known team, so CDF and SPADL leave them out."] * bool(lost)
        if unseen:
            self.warnings.append(
                f"{len(unseen)} goals have no known place, so CDF and SPADL put them on the goal line."
            )

    def _add(self, kind: str, event: Event, start: Moment, outcome: str = "unknown") -> Action | None:
        if (half := self._halves.at(start.frame)) is None:
            return None
        track = event.track_id if event.track_id in self._squads.members else None
        action = Action(kind, half, self._squads.side_of(track) or side_of_team(event.team, self._match), track, start)
        action.cross, action.header, action.outcome = bool(event.cross), bool(event.header), outcome
        insort(self._found, action, key=_BY_TIME)
        return action

    def _latest(self, time_s: float) -> Action | None:
        index = bisect_right(self._found, time_s, key=_BY_TIME)
        return self._found[index - 1] if index else None

    def _latest_kick(self, time_s: float) -> Event | None:
        index = bisect_right(self._kicks, time_s, key=attrgetter("time_s"))
        return self._kicks[index - 1] if index else None

    def _under_way(self, event: Event) -> Action | None:
        """The pass or shot that this event ends. A touch in the event's own frame starts the next one."""
        own = None if event.start_time_s is None else self._latest(event.start_time_s)
        if own and own.kind == "shot" and own.start.frame == event.start_frame:
            return own
        action = self._latest(event.time_s - 1e-3)
        if action is None or action.kind == "save" or event.time_s - action.start.time_s > LONGEST_FLIGHT_S:
            return None
        return action if action.end is None or event.time_s - action.end.time_s <= SETTLING_S else None

    def _start_of(self, event: Event) -> Moment | None:
        """Where a pass or shot was played. Its own row says where it ended."""
        if event.start_frame is None or event.start_time_s is None:
            return None
        if (kick := self._latest_kick(event.start_time_s)) and kick.frame == event.start_frame:
            return _moment(kick)
        ball = self._run.ball  # the kick's row may have been deleted
        places = ball.loc[ball.frame == event.start_frame, ["x", "y", "z"]].dropna().to_numpy().tolist()
        return Moment(event.start_frame, event.start_time_s, tuple(places[0])) if places else None

    def _play(self, event: Event) -> None:
        if (start := self._start_of(event)) and (action := self._add(event.type, event, start)):
            receiver = self._squads.members.get(event.to_track_id) if event.to_track_id is not None else None
            action.end, action.receiver = _moment(event), event.to_track_id if receiver else None
            action.outcome = _outcome(event, by_keeper=bool(receiver and receiver.is_keeper))

    def _restart(self, event: Event) -> None:
        action = self._latest(event.time_s + SAME_TOUCH_S)
        if action is None or action.start.time_s < event.time_s - SAME_TOUCH_S:
            action = self._add("pass", event, _moment(event))
        if action:
            action.restart, action.side = event.type, action.side or side_of_team(event.team, self._match)
            if event.type == "penalty" and action.kind != "shot":
                action.kind, action.outcome = "shot", "unknown"

    def _goal(self, event: Event) -> None:
        if (action := self._under_way(event)) is None:
            kick = self._latest_kick(event.time_s)
            cause = kick if kick and event.time_s - kick.time_s <= LONGEST_FLIGHT_S else event
            action = self._add("shot", cause, _moment(cause))
        if action:
            scorers = side_of_team(event.team, self._match)
            action.kind, action.end, action.receiver = "shot", _moment(event), None
            action.side = action.side or scorers
            action.outcome = "successful" if scorers in (None, action.side) else "own_goal"

    def _unseen_goal(self, event: Event) -> None:
        """The formats demand a place, and the middle of the goal is the one thing that is sure."""
        half, scorers = self._halves.at(event.frame), side_of_team(event.team, self._match)
        end = -1 if half and half.left_side not in (None, scorers) else 1
        goal = replace(event, position=(end * self._run.pitch.length / 2, 0.0, BALL_RADIUS))
        if action := self._add("shot", goal, _moment(goal)):
            action.end, action.outcome = _moment(goal), "successful" if scorers in (None, action.side) else "own_goal"

    def _save(self, event: Event) -> None:
        shot = self._under_way(event)
        if shot and shot.kind == "shot" and shot.outcome not in ("successful", "own_goal"):
            shot.outcome, shot.end = "saved", shot.end or _moment(event)
        self._defence(event)

    def _defence(self, event: Event) -> None:
        self._add(event.type, event, _moment(event), "successful")

    def _find_receiver(self, action: Action) -> None:
        """A throw or a short restart has no `pass` row. It ends at the next player to hold or kick the ball."""
        ball, camera, start = self._run.ball, self._run.camera, action.start
        first, last = camera.time_s.searchsorted([start.time_s, start.time_s + LONGEST_THROW_S])
        following = camera.iloc[first:last]
        frames = following.frame[following.shot.fillna(0).diff().fillna(0).ne(0).cumsum() == 0]  # up to a cut
        left_line = False  # a throw starts outside
        for state in ball[ball.frame.isin(frames)].dropna(subset=["x", "y", "z"]).itertuples():
            kick = self._latest_kick(state.time_s)
            player: Any = kick.track_id if kick and kick.frame == state.frame else state.track_id
            if state.mode == "O" and left_line:
                return
            left_line |= state.mode != "O"
            if not pd.isna(player) and player != action.track_id and (side := self._squads.side_of(int(player))):
                action.end = Moment(int(state.frame), state.time_s, (state.x, state.y, state.z))
                action.receiver, action.outcome = int(player), "successful" if side == action.side else "intercepted"
                return

    def _add_interceptions(self) -> None:
        for lost in [action for action in self._found if action.outcome == "intercepted"]:
            if lost.end and (side := self._squads.side_of(lost.receiver)):
                self._found.append(Action("interception", lost.half, side, lost.receiver, lost.end, None, "successful"))


def _moment(event: Event) -> Moment:
    return Moment(event.frame, event.time_s, event.position)


def _outcome(event: Event, by_keeper: bool) -> str:
    if event.outcome in MISSES:
        return MISSES[event.outcome]
    if event.completed is None:
        return "unknown"
    if event.completed:
        return "successful"
    if event.type == "pass":
        return "out_of_play" if event.to_track_id is None else "intercepted"
    return "wide" if event.to_track_id is None else "saved" if by_keeper else "blocked"
