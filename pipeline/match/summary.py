"""Writes summary.csv: each person's and each team's figures for their time in view."""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.match.possession import Possession
from pipeline.results import FrameResult, Person
from pipeline.store import layouts
from pipeline.store.run import Run
from pipeline.tables.writing import TableWriter
from tracking_players.physical import LONGEST_STEP_S, Figures


class _Totals:
    def __init__(self, fps: float) -> None:
        self.figures: dict[int, Figures] = defaultdict(Figures)  # by track id
        self.latest: dict[int, Person] = {}  # live, a track's role and team can change
        self._players: set[int] = set()
        self._possession = Possession(self._players)
        self._frame_s, self._last_s = 1 / fps, -math.inf

    def add(self, result: FrameResult) -> None:
        step_s, self._last_s = result.time_s - self._last_s, result.time_s
        step_s = step_s if step_s <= LONGEST_STEP_S else self._frame_s
        for person in result.people:
            x, y = person.place or (math.nan, math.nan)
            speed = math.nan if person.speed is None else person.speed
            self.figures[person.track_id].add(result.time_s, step_s, x, y, speed)
            self.latest[person.track_id] = person
            if person.role == "referee":
                self._players.discard(person.track_id)
            else:
                self._players.add(person.track_id)
        self._possession.update(result)
        if self._possession.owner is not None:
            self.figures[self._possession.owner].possession_s += step_s

    def by_team(self) -> dict[int, Figures]:
        teams: dict[int, Figures] = defaultdict(Figures)
        for track, person in self.latest.items():
            if person.team is not None:
                teams[person.team].include(self.figures[track])
        return teams


def write_summary(run: Run, team_names: list[str], target: Path, errors: FrameErrors) -> None:
    totals, names = _Totals(run.fps), dict[int | None, str](enumerate(team_names))
    for result in run.frames():
        with errors.skipping("the summary", result.frame):
            totals.add(result)
    with TableWriter(target, layouts.SUMMARY) as table:
        for team, cells in _cells(totals.by_team()).items():
            table.write_named(kind="team", team=team, team_name=names.get(team), **cells)
        for track, cells in _cells(totals.figures).items():
            who = totals.latest[track]
            table.write_named(
                kind="track", track_id=track, team=who.team, team_name=names.get(who.team), role=who.role, **cells
            )


def _cells(group: dict[int, Figures]) -> dict[int, dict[str, Any]]:
    """In order of the keys. Possession is shared out within the group."""
    ordered = dict(sorted(group.items()))
    owned_s = sum(figures.possession_s for figures in ordered.values())
    return {
        key: {
            "time_in_view_s": figures.time_s,
            "distance_in_view_m": figures.distance if figures.moving_s else None,
            "mean_speed": figures.mean_speed,
            "top_speed": figures.top_speed,
            "sprints": figures.sprints if figures.moving_s else None,
            **dict(zip(("mean_x", "mean_y"), figures.mean_place, strict=True)),
            "possession_share": figures.possession_s / owned_s if owned_s else None,
        }
        for key, figures in ordered.items()
    }
