"""Applies corrections to a run's tables."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from filter.types import BallState, Event
from pipeline.config import Config
from pipeline.match.corrections.edits import EventEdits
from pipeline.match.corrections.file import EVENT_ACTIONS, Correction, Misfit
from pipeline.match.corrections.timeline import Timeline
from pipeline.match.corrections.tracks import Tracks, other_team
from pipeline.match.match_clock import write_minutes
from pipeline.match.periods import write_periods
from pipeline.match.story import decode_events, write_events
from pipeline.results import Period
from pipeline.store import layouts, rows
from pipeline.store.folder import Record, stage_copy
from pipeline.store.run import Run, read_cells
from pipeline.store.unknown import leave_empty
from pipeline.tables.reading import require_table
from pipeline.tables.writing import write_table

OF_PEOPLE = ("players.csv", "positions.csv")


def correct_tables(uncorrected: Run, corrections: Sequence[Correction], target: Path, config: Config) -> Record:
    """Write the tables, leaving the summary and any new positions to the caller. Returns what changes in the record.

    People and replays are corrected first. The periods follow from them, and the events are decoded again from both.
    Edits of events come last, so they hold.
    """
    tracks, replays = Tracks(uncorrected), _Replays(uncorrected)
    edits = EventEdits(tracks)

    def mark_replay(correction: Correction) -> Correction:
        frames = replays.mark(correction)
        tracks.leave_out(*frames)
        return replace(correction, frames=frames)

    def swap_teams(correction: Correction) -> Correction:
        tracks.swap_teams()
        edits.swap_teams()
        return correction

    actions: dict[str, Callable[[Correction], Correction]] = {
        "set": tracks.set,
        "join": tracks.join,
        "split": tracks.split,
        "delete_track": tracks.delete,
        "replay": mark_replay,
        "swap_teams": swap_teams,
        "ends": lambda correction: correction,  # it waits for the periods
    }
    outcomes: list[Record] = []
    for number, correction in enumerate(corrections):
        try:
            applied = actions.get(correction.action, partial(edits.note, number))(correction)
            outcomes.append({"correction": applied.as_saved(), "misfit": None})
        except Misfit as misfit:
            outcomes.append({"correction": correction.as_saved(), "misfit": str(misfit)})
    write_table(target / "camera.csv", layouts.CAMERA, _camera(uncorrected, replays))
    if _leaves_people_alone(uncorrected, corrections, config):  # their tables are half of the work
        for name in OF_PEOPLE:
            stage_copy(uncorrected.path / name, target / name)
    else:
        write_table(target / "players.csv", layouts.PLAYERS, _players(uncorrected, tracks))
    write_table(target / "ball.csv", layouts.BALL, _ball(uncorrected, tracks, replays))
    candidates = require_table(uncorrected.path, "ball_candidates")
    stage_copy(candidates, target / candidates.name)
    record: Record = {"labels": {str(track): label for track, label in tracks.labels.items() if label}}
    periods, misfits = uncorrected.periods, dict[int, str]()
    if "periods" in uncorrected.record or config.match.periods or any(map(_changes_story, corrections)):
        periods, misfits = _with_given_ends(write_periods(target, config, periods[0].number), corrections)
        record["periods"] = [period._asdict() for period in periods]
    fitting = [one for at, one in enumerate(corrections) if at not in misfits and not outcomes[at]["misfit"]]
    is_decoded_again = any(map(_changes_story, fitting)) or config.match.spans_s != uncorrected.match.spans_s
    found = [_with_corrected_people(rows.to_event(cells), tracks) for cells in read_cells(uncorrected.path, "events")]
    events = [event for event in found if replays.frames.isdisjoint((event.frame, event.start_frame))]
    if is_decoded_again:
        write_events(events, target)  # the published filter's own rows are kept
        events = decode_events(target, periods, _with_saved_filter(config, uncorrected))
    edited, unfit_edits = edits.apply(events, found, Timeline(uncorrected, periods, replays.frames), is_decoded_again)
    write_events(edited, target)
    write_minutes(target, periods)
    leave_empty(target, uncorrected.unknown)
    for number, cause in (misfits | unfit_edits).items():
        outcomes[number]["misfit"] = cause
    return record | {"corrections": outcomes}


def _leaves_people_alone(run: Run, corrections: Sequence[Correction], config: Config) -> bool:
    """Whether only events change. Tables that are compressed, or from before positions.csv, are written anew."""
    has_same_periods = config.match.spans_s == run.match.spans_s
    are_there = all((run.path / name).is_file() for name in OF_PEOPLE)
    return are_there and has_same_periods and all(one.action in EVENT_ACTIONS for one in corrections)


def _changes_story(correction: Correction) -> bool:
    """Whether the events must be decoded again. After changes of names, numbers or events, they stay as they were."""
    if correction.action == "set":
        return not correction.settings.keys().isdisjoint(("team", "role"))
    return correction.action in ("join", "split", "delete_track", "replay", "ends")


def _with_saved_filter(config: Config, run: Run) -> Config:
    saved, events = run.record["config"]["filter"], config.filter.events
    events = replace(events, **{name: value for name, value in saved.get("events", {}).items() if name in vars(events)})
    return replace(config, filter=replace(config.filter, model=saved["model"], events=events))


def _with_corrected_people(event: Event, tracks: Tracks) -> Event:
    touched_at = event.frame if event.start_frame is None or event.type in ("save", "block") else event.start_frame
    by, team = tracks.owner(event.track_id, touched_at), other_team(event.team) if tracks.is_swapped else event.team
    # An own goal's team is not its player's, and stays.
    if by is not None and event.track_id is not None and team == tracks.saved[event.track_id].team:
        team = tracks.identity(by).team
    to, assist = tracks.owner(event.to_track_id, event.frame), tracks.owner(event.assist, touched_at)
    return replace(event, track_id=by, to_track_id=to, assist=assist, team=team)


def _with_given_ends(periods: list[Period], corrections: Sequence[Correction]) -> tuple[list[Period], dict[int, str]]:
    """Also returns why corrections do not fit, by their place in the file."""
    left_teams: dict[int, int] = {}
    misfits = {}
    for number, correction in enumerate(corrections):
        if correction.action == "swap_teams":
            left_teams = {period: 1 - team for period, team in left_teams.items()}
        elif correction.action == "ends":
            left_teams[correction.period] = correction.left_team
            if all(period.number != correction.period for period in periods):
                misfits[number] = f"there is no period {correction.period}"
    return [period._replace(left_team=left_teams.get(period.number, period.left_team)) for period in periods], misfits


class _Replays:
    """The frames of the shots that were marked."""

    def __init__(self, run: Run) -> None:
        self._extents = run.camera.frame.groupby(run.camera.shot.fillna(0)).agg(["min", "max"])
        self.frames: set[int] = set()

    def mark(self, correction: Correction) -> tuple[int, int]:
        if correction.shot not in self._extents.index:
            raise Misfit(f"there is no shot {correction.shot}")
        first, last = map(int, self._extents.loc[correction.shot])
        if correction.frames not in (None, (first, last)):
            raise Misfit(f"shot {correction.shot} lasts from frame {first} to {last}")
        self.frames.update(range(first, last + 1))
        return first, last


def _camera(run: Run, replays: _Replays) -> Iterator[Iterable[Any]]:
    for cells in read_cells(run.path, "camera"):
        yield (cells | {"view": "replay", "period": None} if cells["frame"] in replays.frames else cells).values()


def _players(run: Run, tracks: Tracks) -> Iterator[Iterable[Any]]:
    for cells, track, is_kept in zip(read_cells(run.path, "players"), map(int, tracks.ids), tracks.kept, strict=True):
        if track in tracks.edited:
            cells |= tracks.edited[track]._asdict() | {"track_id": track}
        elif tracks.is_swapped:
            cells["team"] = other_team(cells["team"])
        if is_kept:
            yield cells.values()


def _ball(run: Run, tracks: Tracks, replays: _Replays) -> Iterator[Iterable[Any]]:
    for cells in read_cells(run.path, "ball"):
        if (frame := cells["frame"]) in replays.frames:
            yield rows.ball_row(BallState(frame, cells["time_s"]))
        else:
            yield (cells | {"track_id": tracks.owner(cells["track_id"], frame)}).values()
