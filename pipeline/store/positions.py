"""Reads positions.csv for any frame, although it has rows only for some."""

import math
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from pipeline.results import FrameResult
from pipeline.store.layouts import POSITIONS_EVERY
from pipeline.store.run import Run, read_cells


class Inferred(NamedTuple):
    """A player who is on the pitch but not in view."""

    track_id: int
    role: str | None
    team: int | None
    x: float
    y: float
    sigma: float


class InferredPlayers:
    """Frames must be asked for in increasing order. A folder without the table has no one."""

    def __init__(self, run: Run, first: int = 0) -> None:
        rows = read_cells(run.path, "positions", max(first - POSITIONS_EVERY, 0)) if run.has("positions") else iter(())
        self._frames: Iterator[tuple[float, dict[int, dict]]] = (
            (frame, {row["track_id"]: row for row in group}) for frame, group in groupby(rows, itemgetter("frame"))
        )
        self._before: tuple[float, dict[int, dict]] = (-math.inf, {})
        self._after = self._before

    def at(self, result: FrameResult) -> list[Inferred]:
        """The players who are out of view in this frame. Someone seen under a fragment's id counts as in view."""
        while self._after[0] <= result.frame:
            self._before, self._after = self._after, next(self._frames, (math.inf, {}))
        (first, before), (last, after) = self._before, self._after
        if result.frame - first >= POSITIONS_EVERY:
            return []
        in_view = {person.track_id for person in result.people if person.place and result.is_play}
        share, players = (result.frame - first) / POSITIONS_EVERY, []
        for track, row in before.items():
            later = after.get(track, row) if last - first == POSITIONS_EVERY else row
            if in_view.isdisjoint((track, row["seen_as"], later["seen_as"])):
                x, y, sigma = (row[name] + share * (later[name] - row[name]) for name in ("x", "y", "sigma"))
                players.append(Inferred(track, row["role"], row["team"], x, y, sigma))
        return players
