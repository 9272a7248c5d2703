"""Writes summary.csv: the figures of each team, person and unassigned fragment."""

import math
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.match.positions import sampled_frames
from pipeline.match.possession import Possession
from pipeline.match.shoot_out import periods_of_play
from pipeline.results import FrameResult, Period, period_at
from pipeline.store.layouts import PER_90, SEEN_SHARES, SUMMARY
from pipeline.store.run import Run
from pipeline.store.unknown import PLAYER_SPEEDS
from pipeline.tables.reading import Columns, read_table, require_table
from pipeline.tables.writing import TableWriter
from tracking_players import Person
from tracking_players.physical.figures import LONGEST_STEP_S, Figures
from tracking_players.physical.totals import totals_of

WHOLE_RUN = Period(1, -sys.maxsize, sys.maxsize, -math.inf, math.inf, None)
LEAST_MINUTES = 5.0  # from fewer, a figure per 90 minutes would say nothing
Cells = dict[int, dict[str, Any]]  # by track id or team, and then by column


class _Totals:
    def __init__(self, fps: float, periods: list[Period]) -> None:
        self.figures: dict[int, Figures] = defaultdict(Figures)  # by track id
        self.latest: dict[int, Person] = {}  # live, a track's role and team can change
        self.shirts: dict[int, int] = {}
        self.match_s = 0.0
        self._players: set[int] = set()
        self._possession = Possession(self._players)
        self._frame_s, self._last_s, self._periods = 1 / fps, -math.inf, periods
        self._first_left_team = next((period.left_team for period in periods if period.left_team is not None), None)

    def add(self, result: FrameResult) -> None:
        step_s, self._last_s = result.motion_s - self._last_s, result.motion_s
        step_s = step_s if step_s <= LONGEST_STEP_S else self._frame_s
        period = period_at(self._periods, result.frame)
        self._note_people(result)
        self._possession.update(result)
        if period is None:
            return
        self.match_s += step_s
        if not result.is_play:
            return
        turn = 1 if period.left_team in (None, self._first_left_team) else -1
        for person in result.people:
            if person.place is None:
                continue
            x, y = person.place
            side, speed = 1 if person.team is None else turn, math.nan if person.speed is None else person.speed
            self.figures[person.track_id].add(result.motion_s, step_s, side * x, side * y, speed)
        if self._possession.owner is not None:
            self.figures[self._possession.owner].possession_s += step_s

    def _note_people(self, result: FrameResult) -> None:
        self.shirts |= result.shirts
        for person in result.people:
            if person.track_id not in self.latest:
                self.figures[person.track_id] = Figures()
            self.latest[person.track_id] = person
            if person.role == "referee":
                self._players.discard(person.track_id)
            else:
                self._players.add(person.track_id)

    def in_view(self) -> dict[int, Figures]:
        """Without those who are only in replays and close-ups. A run without a camera places no one, and lists all."""
        return {track: figures for track, figures in self.figures.items() if figures.time_s} or self.figures

    def by_team(self) -> dict[int, Figures]:
        teams: dict[int, Figures] = defaultdict(Figures)
        for track, person in self.latest.items():
            if person.team is not None:
                teams[person.team].include(self.figures[track])
        return teams


def write_summary(run: Run, team_names: list[str], target: Path, errors: FrameErrors) -> None:
    periods = run.periods if "periods" in run.record else [WHOLE_RUN]  # else they would be read from this summary
    totals = _Totals(run.fps / run.record["config"].get("speed", 1), periods_of_play(run, periods))
    team_name = dict[int | None, str](enumerate(team_names))
    for result in run.frames():
        with errors.skipping("the summary", result.frame):
            totals.add(result)
    shirts = totals.shirts | run.match.shirts
    of_tracks, of_teams = _match_totals(run)
    with TableWriter(target, SUMMARY) as table:
        for team, cells in _cells(totals.by_team()).items():
            table.write_named(kind="team", team=team, team_name=team_name.get(team), **cells, **of_teams.get(team, {}))
        for track, cells in _cells(totals.in_view()).items():
            who, shirt = totals.latest[track], shirts.get(track)
            table.write_named(
                kind="fragment" if run.is_fragment(track) else "track",
                track_id=track,
                team=who.team,
                team_name=team_name.get(who.team),
                role=who.role,
                shirt=shirt,
                name=run.name_of(track, who.team, shirt),
                share_in_view=totals.figures[track].time_s / totals.match_s if totals.match_s else None,
                **cells,
                **of_tracks.get(track, {}),
            )


def _cells(group: dict[int, Figures]) -> Cells:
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


def _match_totals(run: Run) -> tuple[Cells, Cells]:
    """From positions.csv, by track and by team. A team's are the sums of its players', over the minutes it played."""
    by_track, by_team = Cells(), Cells()
    if not run.has("positions") or PLAYER_SPEEDS in run.unknown:
        return by_track, by_team
    columns = Columns(["frame", "track_id", "seen"], ["team", "speed", "speed_sigma"])
    rows, times_s = read_table(require_table(run.path, "positions"), columns), sampled_frames(run).motion_s
    steps_s = times_s.diff().shift(-1).ffill().fillna(0)
    teams: dict[int, pd.DataFrame] = {}
    for (track, team), own in rows.groupby(["track_id", "team"], dropna=False):
        speeds = own.speed.to_numpy(), own.speed_sigma.to_numpy()
        figures = totals_of(steps_s[own.frame].to_numpy(), *speeds, own.seen.to_numpy() == 1)
        if not run.is_fragment(int(track)):
            by_track[int(track)] = _total_cells(figures, figures.loc["minutes_played"].sum())
        if np.isfinite(team):
            teams[int(team)] = figures + teams.get(int(team), 0)
    for team, figures in teams.items():
        by_team[team] = _total_cells(figures, steps_s[rows.frame[rows.team == team].unique()].sum() / 60)
    return by_track, by_team


def _total_cells(figures: pd.DataFrame, minutes: float) -> dict[str, float]:
    whole = figures.sum(axis=1)
    cells = whole.to_dict() | {"minutes_played": minutes}
    cells |= {share: figures.seen[name] / whole[name] for name, share in SEEN_SHARES.items() if whole[name]}
    return cells | {rate: whole[name] * 90 / minutes for name, rate in PER_90.items() if minutes >= LEAST_MINUTES}
