"""Brings a run's events into line with its corrected people."""

from collections.abc import Iterator
from dataclasses import replace

from filter.types import Event
from pipeline.config import RESTART_TYPES
from pipeline.match.corrections.tracks import Tracks, other_team

LAST_TOUCH_TYPES = ("out", "goal_line", "goal", "possession")  # their player touched the ball some time before
TOUCHED_WITHIN_S = 8.0  # the longest that a kick stays open


class Events:
    def __init__(self, events: list[Event]) -> None:
        self._events = events

    def swap_teams(self) -> None:
        self._events = [replace(event, team=other_team(event.team)) for event in self._events]

    def leave_out(self, first_frame: int, last_frame: int) -> None:
        self._events = [event for event in self._events if event.frame < first_frame or _start(event) > last_frame]

    def following(self, tracks: Tracks) -> Iterator[Event]:
        """With the corrected ids and teams, and with the outcomes that follow from those."""
        touches: dict[int | None, Event] = {}  # each track's latest
        turnovers = {event.frame for event in self._events if event.type == "possession"}
        for event in self._events:
            touches[event.track_id if event.type == "kick" else event.to_track_id] = event
            by = tracks.owner(event.track_id, _touched_at(event, touches.get(event.track_id, event)))
            to = tracks.owner(event.to_track_id, event.frame)
            if (by, to) == (event.track_id, event.to_track_id) and not {by, to} & tracks.edited.keys():
                yield event
            else:
                yield from _between(event, by, to, tracks, has_turnover=event.frame in turnovers)


def _start(event: Event) -> int:
    return event.frame if event.start_frame is None else event.start_frame


def _touched_at(event: Event, last_touch: Event) -> int:
    """The frame in which the event's player was at the ball. A save starts with the opponent's kick."""
    if event.start_frame is not None:
        return event.frame if event.type == "save" else event.start_frame
    is_later = event.type in LAST_TOUCH_TYPES and event.time_s - last_touch.time_s <= TOUCHED_WITHIN_S
    return last_touch.frame if is_later else event.frame


def _between(event: Event, by: int | None, to: int | None, tracks: Tracks, has_turnover: bool) -> Iterator[Event]:
    """What the event becomes with these people: itself, nothing, or a lost pass and its turnover."""
    team, to_team = (None if track is None else tracks.identity(track).team for track in (by, to))
    kept = None if team is None or to_team is None else team == to_team
    changed = replace(event, track_id=by, to_track_id=to)
    # An own goal's team is not its player's, and a goal or a restart has a team even without a player.
    was_players_team = event.track_id is not None and event.team == tracks.saved[event.track_id].team
    if was_players_team and (team is not None or event.type not in ("goal", *RESTART_TYPES)):
        changed.team = team
    if event.type == "possession" and (by is None or to is None or by == to or kept):
        return
    if event.type != "pass" or event.to_track_id is None:
        yield changed
    elif by is None or by != to:  # else it was a dribble
        yield replace(changed, completed=kept, outcome={True: "complete", False: "lost", None: None}[kept])
        if kept is False and event.completed is not False and not has_turnover:
            yield Event(event.frame, event.time_s, "possession", event.position, by, to_track_id=to, team=changed.team)
