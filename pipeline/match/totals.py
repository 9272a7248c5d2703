"""The match totals of summary.csv, from positions.csv."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.match.positions import sampled_frames
from pipeline.store.layouts import PER_90, SEEN_SHARES
from pipeline.store.run import Run
from pipeline.store.unknown import PLAYER_SPEEDS
from pipeline.tables.reading import Columns, read_table, require_table
from tracking_players.physical.totals import totals_of

LEAST_MINUTES = 5.0  # from fewer, a figure per 90 minutes would say nothing
Cells = dict[str, float]


class MatchTotals(NamedTuple):
    by_track: dict[int, Cells]
    by_team: dict[int, Cells]


def match_totals(run: Run) -> MatchTotals:
    """A team's figures are the sums of its players', over the minutes that the team played."""
    totals = MatchTotals({}, {})
    if not run.has("positions") or PLAYER_SPEEDS in run.unknown:
        return totals
    columns = Columns(["frame", "track_id", "seen"], ["team", "speed", "speed_sigma"])
    rows, times_s = read_table(require_table(run.path, "positions"), columns), sampled_frames(run).motion_s
    steps_s = times_s.diff().shift(-1).ffill().fillna(0)
    teams: dict[int, pd.DataFrame] = {}
    for (track, team), own in rows.groupby(["track_id", "team"], dropna=False):
        speeds = own.speed.to_numpy(), own.speed_sigma.to_numpy()
        figures = totals_of(steps_s[own.frame].to_numpy(), *speeds, own.seen.to_numpy() == 1)
        if not run.is_fragment(int(track)):
            totals.by_track[int(track)] = _cells(figures, figures.loc["minutes_played"].sum())
        if np.isfinite(team):
            teams[int(team)] = figures + teams.get(int(team), 0)
    for team, figures in teams.items():
        totals.by_team[team] = _cells(figures, steps_s[rows.frame[rows.team == team].unique()].sum() / 60)
    return totals


def _cells(figures: pd.DataFrame, minutes: float) -> Cells:
    whole = figures.sum(axis=1)
    cells = whole.to_dict() | {"minutes_played": minutes}
    cells |= {share: figures.seen[name] / whole[name] for name, share in SEEN_SHARES.items() if whole[name]}
    return cells | {rate: whole[name] * 90 / minutes for name, rate in PER_90.items() if minutes >= LEAST_MINUTES}
