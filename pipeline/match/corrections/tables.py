"""Applies corrections to a run's tables."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from filter.types import BallState
from pipeline.config import Config
from pipeline.match.corrections.edits import EventEdits
from pipeline.match.corrections.events import Events
from pipeline.match.corrections.file import Correction, Misfit
from pipeline.match.corrections.timeline import Timeline
from pipeline.match.corrections.tracks import Tracks, other_team
from pipeline.match.periods import write_periods
from pipeline.results import Period
from pipeline.store import layouts, rows
from pipeline.store.folder import Record
from pipeline.store.run import Run, read_cells
from pipeline.tables.writing import TableWriter


def correct_tables(uncorrected: Run, corrections: Sequence[Correction], target: Path, config: Config) -> Record:
    """Write the camera, players, ball and events tables. Returns what changes in the record.

    People and replays are corrected first. The periods follow from them, and the events from both. Edits of events
    come last, so they hold.
    """
    tracks, replays = Tracks(uncorrected), _Replays(uncorrected)
    found = [rows.to_event(cells) for cells in read_cells(uncorrected.path, "events")]
    events, edits = Events(found), EventEdits(tracks)

    def mark_replay(correction: Correction) -> Correction:
        frames = replays.mark(correction)
        tracks.leave_out(*frames)
        events.leave_out(*frames)
        return replace(correction, frames=frames)

    def swap_teams(correction: Correction) -> Correction:
        for part in (tracks, events, edits):
            part.swap_teams()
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
    _write(target, "camera", _camera(uncorrected, replays))
    _write(target, "players", _players(uncorrected, tracks))
    _write(target, "ball", _ball(uncorrected, tracks, replays))
    record: Record = {"labels": {str(track): label for track, label in tracks.labels.items() if label}}
    periods, misfits = uncorrected.periods, dict[int, str]()
    if "periods" in uncorrected.record or config.match.periods or any(one.action == "ends" for one in corrections):
        periods, misfits = _with_given_ends(write_periods(target, config), corrections)
        record["periods"] = [period._asdict() for period in periods]
    edited, unfit_edits = edits.apply(events.following(tracks), found, Timeline(uncorrected, periods, replays.frames))
    _write(target, "events", map(rows.event_row, edited))
    for number, cause in (misfits | unfit_edits).items():
        outcomes[number]["misfit"] = cause
    return record | {"corrections": outcomes}


def _write(folder: Path, name: str, table: Iterable[Iterable[Any]]) -> None:
    with TableWriter(folder / f"{name}.csv", layouts.TABLES[name]) as writer:
        writer.write_all(table)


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
