"""Events that a user adds, changes, confirms or deletes. The page previews the same steps, in editing/edits.js."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from filter.types import BALL_RADIUS, Event
from pipeline.config import OUTCOMES
from pipeline.match.corrections.file import Correction, Misfit
from pipeline.match.corrections.timeline import Timeline
from pipeline.match.corrections.tracks import Tracks, other_team

ENDINGS = {"goal": "goal", "save": "saved", "block": "blocked"}  # the rows that end a shot, and its outcome then
LASTING = (*OUTCOMES, *ENDINGS, "carry")  # the types that have a `start_frame`
TURNOVERS = ("possession", "interception")
SAME_PLAY_S = 3.0  # within which a goal, its shot and its crossing of the line stand
LONGEST_FLIGHT_S = 8.0  # an earlier kick did not lead to the event
SAME_EVENT_S = 0.5  # by which decoding the events again can move one
LONGEST_ASSIST_S = 30.0  # from a pass to the goal; an edit before that leaves its assist alone
NOWHERE: Any = (None, None, None)


class _Edit(NamedTuple):
    number: int  # in the file
    correction: Correction
    rows: Mapping[str, int]  # of players.csv, for `track` and `to_track`


class EventEdits:
    """Notes the edits in the file's order, and applies them once the people are known."""

    def __init__(self, tracks: Tracks) -> None:
        self._tracks = tracks
        self._edits: list[_Edit] = []

    def note(self, number: int, correction: Correction) -> Correction:
        end = correction.frame if correction.new_frame is None else correction.new_frame
        rows: dict[str, int] = {}
        anchors: dict[str, Any] = {}
        for name, seen, frame in (
            ("track", "seen", correction.settings.get("start_frame") or end),
            ("to_track", "to_seen", end),
        ):
            if (track := correction.settings.get(name)) is not None:
                rows[name], anchors[seen] = self._tracks.row_near(track, frame, getattr(correction, seen))
        self._edits.append(_Edit(number, correction, rows))
        return replace(correction, **anchors)

    def swap_teams(self) -> None:
        for place, edit in enumerate(self._edits):
            if "team" in (settings := edit.correction.settings):
                swapped = replace(edit.correction, settings={**settings, "team": other_team(settings["team"])})
                self._edits[place] = edit._replace(correction=swapped)

    def apply(
        self, events: Iterable[Event], uncorrected: list[Event], timeline: Timeline, is_decoded_again: bool
    ) -> tuple[list[Event], dict[int, str]]:
        """The events in order, and why edits do not fit, by their numbers.

        An edit names a row that the user saw. If the events were decoded again since, it may have moved or gone.
        """
        table, misfits = _EventTable(events, self._tracks, timeline), {}
        once_there = {(event.type, event.frame): event for event in uncorrected}

        def find(kind: str, frame: int) -> Event | None:
            if (event := table.at(kind, frame)) or not is_decoded_again:
                return event
            moved = [one for one in table.events if one.type == kind and (kind, one.frame) not in once_there]
            return _same_event(moved, timeline.time_s(frame), once_there.get((kind, frame)))

        for number, correction, rows in self._edits:
            settings = {**correction.settings, **{name: self._tracks.player_in(row) for name, row in rows.items()}}
            kind, frame = key = correction.type, correction.frame
            try:
                event = find(*key)
                if correction.action == "add_event":
                    table.add(kind, frame, settings, event)
                elif event is None and key not in once_there:
                    raise table.lack_of(*key)
                elif correction.action == "delete_event":
                    if event:
                        table.delete(event)
                elif correction.action == "confirm_event" and event:
                    _confirm(event)
                else:
                    end = frame if correction.new_frame is None else correction.new_frame
                    table.change(event or once_there[key], correction.new_type, end, settings)
            except Misfit as misfit:
                misfits[number] = str(misfit)
        table.credit_assists()
        return sorted(table.events, key=lambda event: event.frame), misfits


def _same_event(candidates: list[Event], time_s: float, saved: Event | None) -> Event | None:
    """The nearest that ends at about this time, or starts about when the saved row did."""
    start_s = math.inf if saved is None or saved.start_time_s is None else saved.start_time_s
    same = [
        one
        for one in candidates
        if min(abs(one.time_s - time_s), abs((one.start_time_s or one.time_s) - start_s)) <= SAME_EVENT_S
    ]
    return min(same, key=lambda one: abs(one.time_s - time_s), default=None)


class _EventTable:
    """Keeps a pass or a shot in step with its kick, and a shot with the goal, save or block that ends it.

    A method that raises changes nothing.
    """

    def __init__(self, events: Iterable[Event], tracks: Tracks, timeline: Timeline) -> None:
        self.events, self._tracks, self._timeline = [replace(event) for event in events], tracks, timeline
        self._edited_s: list[float] = []

    def at(self, kind: str, frame: int | None) -> Event | None:
        return next((event for event in self.events if (event.type, event.frame) == (kind, frame)), None)

    def lack_of(self, kind: str, frame: int) -> Misfit:
        frames = [event.frame for event in self.events if event.type == kind]
        hint = f"; the nearest is in frame {min(frames, key=lambda other: abs(other - frame))}" if frames else ""
        return Misfit(f"there is no {kind} in frame {frame}{hint}")

    def add(self, kind: str, frame: int, settings: Mapping[str, Any], same: Event | None) -> None:
        """If the run has the event already, as it may after other corrections, that row is changed instead."""
        if same := same or self._twin_of(kind, self._timeline.time_s(frame)):
            self.change(same, None, frame, settings)
        else:
            self._put(self._described(Event(frame, 0.0, kind, NOWHERE), None, settings), settings)

    def change(self, old: Event, kind: str | None, frame: int, settings: Mapping[str, Any]) -> None:
        """`old` may be a row that decoding the events again has dropped, which then comes back."""
        event = replace(old, type=kind or old.type, frame=frame)
        if event.type != old.type:
            event.cross, event.to_track_id = None, event.to_track_id if event.type in OUTCOMES else None
            _set_outcome(event, None)
        if old.type in ENDINGS and (shot := self._shot_of(old)):
            event.start_frame = shot.start_frame
        event = self._described(event, old, settings)
        endings = self._endings_of(old) if old.type == "shot" else []
        self.delete(old, keeps_kick=event.start_frame == old.start_frame)
        for ending in endings:
            if event.type == "shot":
                self._start_at(ending, event.start_frame)
            else:
                self.delete(ending)
        self._put(event, settings)

    def delete(self, event: Event, keeps_kick: bool = False) -> None:
        """A pass or a shot takes its kick with it. A shot loses the outcome that a deleted row gave it."""
        kick = self.at("kick", event.start_frame) if event.type in OUTCOMES and not keeps_kick else None
        if event.type in ENDINGS and (shot := self._shot_of(event)) and (event.type == "goal" or not shot.completed):
            _set_outcome(shot, None)
            shot.completed = False
        self._remove(event, kick)
        self._edited_s.append(event.time_s)
        if event.type == "goal":
            self._mark_goal_line(event, False)

    def credit_assists(self) -> None:
        """Near an edit, a goal's assist is the completed pass to its scorer, if nothing else came between."""
        plays = sorted((one for one in self.events if one.type in (*OUTCOMES, "tackle")), key=_start)
        for goal in (event for event in self.events if event.type == "goal"):
            if any(-SAME_PLAY_S <= goal.time_s - time_s <= LONGEST_ASSIST_S for time_s in self._edited_s):
                before = [one for one in plays if _start(one) < _start(goal)][-1:]
                passes = [one for one in before if one.type == "pass" and one.completed and one.team == goal.team]
                assist = next((one.track_id for one in passes if one.to_track_id == goal.track_id), None)
                for row in (goal, self._shot_of(goal) or goal):
                    row.assist = assist

    def _twin_of(self, kind: str, time_s: float, but: Event | None = None) -> Event | None:
        near = (one for one in self.events if abs(one.time_s - time_s) <= SAME_PLAY_S * (kind == "goal"))
        return next((one for one in near if one.type == kind and one is not but), None)

    def _remove(self, *gone: Event | None) -> None:
        self.events = [event for event in self.events if not any(event is one for one in gone)]

    def _described(self, event: Event, old: Event | None, settings: Mapping[str, Any]) -> Event:
        """With the user's settings, and the times, places and team that follow from them."""
        event.track_id = settings.get("track", event.track_id)
        event.to_track_id = settings.get("to_track", event.to_track_id)
        if "team" in settings or settings.get("track") is not None or event.team is None:
            event.team = settings.get("team", self._team_of(event.track_id))
        if old is None or event.frame != old.frame:
            event.frame = self._timeline.in_play(event.frame)
            event.time_s, event.position = self._timeline.time_s(event.frame), self._position(event)
        if twin := self._twin_of(event.type, event.time_s, but=old):
            raise Misfit(f"there is already a {event.type} in frame {twin.frame}")
        if (start := settings.get("start_frame")) is not None:
            if (start := self._timeline.in_play(start)) > event.frame:
                raise Misfit(f"it would start in frame {start}, after its end in frame {event.frame}")
        elif "start_frame" not in settings and event.start_frame is not None and event.start_frame <= event.frame:
            start = event.start_frame
        if start is None and event.type in OUTCOMES:
            start = self._kicked_at(event)
        self._start_at(event, start if event.type in LASTING else None)
        _confirm(event)
        return event

    def _put(self, event: Event, settings: Mapping[str, Any]) -> None:
        self.events.append(event)
        self._edited_s.append(event.time_s)
        if event.type in ENDINGS:
            self._end_shot(event)
        if event.type not in OUTCOMES:
            return
        self._give_kick(event)
        for other in [one for one in self.events if one.type in OUTCOMES and one.start_frame == event.start_frame]:
            if other is not event:  # one kick is one pass or shot
                self._remove(other, *(self._endings_of(other) if event.type == "pass" else ()))
        if "outcome" in settings:
            _set_outcome(event, settings["outcome"])
        elif event.type == "pass" and (event.completed is None or {"track", "to_track", "team"} & settings.keys()):
            to_team = self._team_of(event.to_track_id)
            if None not in (event.team, to_team):
                _set_outcome(event, "complete" if event.team == to_team else "lost")
        if event.type == "shot":
            self._follow_shot(event, settings)
        elif event.completed:
            self._remove(*(self.at(kind, event.frame) for kind in TURNOVERS))

    def _end_shot(self, ending: Event) -> None:
        """Give a goal, save or block its shot. A goal without one gets one, in place of a pass from the same kick."""
        is_goal, shot = ending.type == "goal", self._shot_of(ending)
        if is_goal and shot and ending.start_frame is None and shot.track_id != ending.track_id:
            shot = None if self._endings_of(shot, but=ending) else shot  # that one was stopped, and this is the rebound
        if shot is None and is_goal:
            shot = replace(ending, type="shot", team=self._team_of(ending.track_id, ending.team), to_track_id=None)
            self._start_at(shot, self._kicked_at(shot) if shot.start_frame is None else shot.start_frame)
            self._remove(*(one for one in self.events if (one.type, one.start_frame) == ("pass", shot.start_frame)))
            self.events.append(shot)
        if shot is None:
            return
        self._remove(*self._endings_of(shot, but=ending))
        self._start_at(ending, shot.start_frame)
        _set_outcome(shot, ENDINGS[ending.type])
        shot.to_track_id = None if is_goal else ending.track_id
        if is_goal and ending.track_id is None:
            ending.track_id, ending.team = shot.track_id, shot.team if ending.team is None else ending.team
        elif is_goal and self._team_of(ending.track_id, ending.team) == ending.team:  # no own goal
            shot.track_id, shot.team = ending.track_id, ending.team
        ending.start_x, ending.start_y = shot.start_x, shot.start_y
        self._give_kick(shot)
        self._mark_goal_line(ending, is_goal)

    def _follow_shot(self, shot: Event, settings: Mapping[str, Any]) -> None:
        """The row that ends a shot follows its outcome, and a goal follows its shooter."""
        if "outcome" in settings:
            wanted = next((kind for kind, outcome in ENDINGS.items() if outcome == settings["outcome"]), None)
            self._remove(*(ending for ending in self._endings_of(shot) if ending.type != wanted))
            self._mark_goal_line(shot, wanted == "goal")
            if wanted and not self._endings_of(shot):
                by, team = (shot.track_id, shot.team) if wanted == "goal" else (shot.to_track_id, other_team(shot.team))
                ending = Event(shot.frame, shot.time_s, wanted, shot.position, by, team=team)
                self._start_at(ending, shot.start_frame)
                self.events.append(_confirm(ending))
        for ending in self._endings_of(shot):
            if ending.type == "goal" and {"track", "team"} & settings.keys():
                ending.track_id, ending.team = shot.track_id, shot.team
            elif ending.type != "goal" and settings.get("to_track") is not None:
                ending.track_id, ending.team = shot.to_track_id, self._team_of(shot.to_track_id, ending.team)

    def _give_kick(self, play: Event) -> None:
        if play.start_frame is None or play.start_time_s is None:
            return
        if kick := self.at("kick", play.start_frame):
            kick.track_id, kick.team = play.track_id, play.team
        else:
            kick = Event(play.start_frame, play.start_time_s, "kick", NOWHERE, play.track_id, team=play.team)
            kick.position = kick.start_x, kick.start_y, _ = self._position(kick)
            self.events.append(_confirm(kick))

    def _mark_goal_line(self, event: Event, is_in: bool) -> None:
        for other in self.events:
            if other.type == "goal_line" and abs(other.time_s - event.time_s) <= SAME_PLAY_S:
                other.completed = is_in or (other.completed and False)

    def _shot_of(self, ending: Event) -> Event | None:
        """The shot that a goal, save or block ends: the one with its start frame, or else the last one before it."""
        shots = [event for event in self.events if event.type == "shot"]
        if ending.start_frame is not None:
            return next((shot for shot in shots if shot.start_frame == ending.start_frame), None)
        near = [shot for shot in shots if abs(shot.time_s - ending.time_s) <= SAME_PLAY_S]
        return max((shot for shot in near if _start(shot) <= ending.frame), key=_start, default=None)

    def _endings_of(self, shot: Event, but: Event | None = None) -> list[Event]:
        return [one for one in self.events if one.type in ENDINGS and one is not but and self._shot_of(one) is shot]

    def _kicked_at(self, event: Event) -> int:
        """The frame of the last kick before the event, if its player may have made that kick. Else the event's own."""
        kicks = [
            one for one in self.events if one.type == "kick" and 0 <= event.time_s - one.time_s <= LONGEST_FLIGHT_S
        ]
        kick = max(kicks, key=lambda one: one.frame, default=None)
        is_theirs = kick and (kick.track_id == event.track_id or None in (kick.track_id, event.track_id))
        return kick.frame if kick and is_theirs else event.frame

    def _start_at(self, event: Event, frame: int | None) -> None:
        if frame != event.start_frame or frame is None or event.start_x is None:
            start = replace(event, type="kick", frame=event.frame if frame is None else frame)
            event.start_x, event.start_y, _ = event.position if frame is None else self._position(start)
        event.start_frame, event.start_time_s = frame, None if frame is None else self._timeline.time_s(frame)

    def _position(self, event: Event) -> Any:
        """The ball's position. Where that is unknown, a goal is in the goal, and anything else at its player."""
        goal = self._timeline.goal_attacked_by(event.team, event.frame) if event.type == "goal" else None
        place = self._tracks.place(event.to_track_id if event.type == "pass" else event.track_id, event.frame)
        return self._timeline.ball_at(event.frame) or goal or ((*place, BALL_RADIUS) if place else NOWHERE)

    def _team_of(self, track: int | None, otherwise: int | None = None) -> int | None:
        team = None if track is None else self._tracks.identity(track).team
        return otherwise if team is None else team


def _start(event: Event) -> int:
    return event.frame if event.start_frame is None else event.start_frame


def _confirm(event: Event) -> Event:
    event.unsure, event.confidence = False, 1.0
    return event


def _set_outcome(event: Event, outcome: str | None) -> None:
    event.outcome, event.assist = outcome, event.assist if outcome == "goal" else None
    event.completed = None if outcome is None else outcome in ("complete", "goal")
