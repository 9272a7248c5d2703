"""Applies corrections to a run's tables."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from filter.types import BallState
from pipeline.match.corrections.events import Events
from pipeline.match.corrections.file import Correction, Misfit
from pipeline.match.corrections.tracks import Tracks
from pipeline.store import layouts, rows
from pipeline.store.folder import Record
from pipeline.store.run import Run, read_cells
from pipeline.tables.writing import TableWriter


def correct_tables(uncorrected: Run, corrections: Sequence[Correction], target: Path) -> Record:
    """Write the camera, players, ball and events tables. Returns `corrections` and `labels` for the record."""
    tracks, replays = Tracks(uncorrected), _Replays(uncorrected)
    events = Events([rows.to_event(cells) for cells in read_cells(uncorrected.path, "events")])

    def mark_replay(correction: Correction) -> Correction:
        frames = replays.mark(correction)
        tracks.leave_out(*frames)
        events.leave_out(*frames)
        return replace(correction, frames=frames)

    actions: dict[str, Callable[[Correction], Correction]] = {
        "set": tracks.set,
        "join": tracks.join,
        "split": tracks.split,
        "delete_track": tracks.delete,
        "delete_event": events.delete,
        "replay": mark_replay,
    }
    outcomes: list[Record] = []
    for correction in corrections:
        try:
            outcomes.append({"correction": actions[correction.action](correction).as_saved(), "misfit": None})
        except Misfit as misfit:
            outcomes.append({"correction": correction.as_saved(), "misfit": str(misfit)})
    tables: dict[str, Iterable[Iterable[Any]]] = {
        "camera": _camera(uncorrected, replays),
        "players": _players(uncorrected, tracks),
        "ball": _ball(uncorrected, tracks, replays),
        "events": map(rows.event_row, events.following(tracks)),
    }
    for name, table in tables.items():
        with TableWriter(target / f"{name}.csv", layouts.TABLES[name]) as writer:
            writer.write_all(table)
    return {"corrections": outcomes, "labels": {str(track): label for track, label in tracks.labels.items() if label}}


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
        if is_kept:
            yield cells.values()


def _ball(run: Run, tracks: Tracks, replays: _Replays) -> Iterator[Iterable[Any]]:
    for cells in read_cells(run.path, "ball"):
        if (frame := cells["frame"]) in replays.frames:
            yield rows.ball_row(BallState(frame, cells["time_s"]))
        else:
            yield (cells | {"track_id": tracks.owner(cells["track_id"], frame)}).values()
