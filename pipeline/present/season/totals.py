"""Matches teams and players across runs, and adds their figures up."""

import os
import unicodedata
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from common.commands import one_line
from common.errors import InputError
from pipeline.config import MatchConfig
from pipeline.present.figures import COUNTED, TEAM_COUNTED, Figures, pass_accuracy
from pipeline.store.folder import is_run_folder
from pipeline.store.run import Run
from pipeline.tables.writing import Layout

_PASSING = {"passes_completed": 0, "passes_lost": 0, "pass_accuracy": 3}
_RUNNING = dict.fromkeys(("minutes_played", "distance_m", "time_in_view_s", "distance_in_view_m"), 1)
_RUNNING |= {"top_speed": 2, "sprints": 0}
TEAMS: Layout = {
    "team": None,
    **dict.fromkeys(("matches", "goals", "goals_against", "shots_against", *TEAM_COUNTED), 0),
    **_PASSING,
    "possession_share": 3,
    **_RUNNING,
}
PLAYERS: Layout = {
    **{"team": None, "name": None},
    **dict.fromkeys(("shirt", "matches", "goals", "assists", *COUNTED), 0),
    **_PASSING,
    **_RUNNING,
}
NOT_SUMMED = ("team", "name", "shirt", "matches", "pass_accuracy", "possession_share", "top_speed")
PLACEHOLDERS = MatchConfig()


class Match(NamedTuple):
    """One run's part of the season. Its tables have the teams' names in `team`, and the match's key in `match`."""

    folder: Path
    kick_off: str | None
    teams: pd.DataFrame  # the home team first
    players: pd.DataFrame  # those with a name or a number
    anonymous: int  # people with neither
    corrections: int


def find_runs(root: Path) -> Iterator[Path]:
    """The run folders below `root`, finished or not. It does not look inside them, where `uncorrected/` would count."""
    visited = set()
    for folder, folders, _ in os.walk(root, followlinks=True):
        is_new, is_run = (real := os.path.realpath(folder)) not in visited, is_run_folder(Path(folder))
        visited.add(real)
        folders[:] = sorted(name for name in folders if is_new and not is_run and not name.startswith("."))
        if is_new and is_run:
            yield Path(folder)


class Season:
    """The runs that count, as `matches`. `left_out` has the reason for each other folder."""

    def __init__(self, folders: Iterable[Path]) -> None:
        self.left_out: dict[Path, str] = {}
        by_footage: dict[str, list[Match]] = {}
        for folder in folders:
            try:
                run = Run(folder)
                match = _read_match(run)
                by_footage.setdefault(_footage(run), []).append(match)
            except InputError as error:
                self.left_out[folder] = one_line(error)
        self.matches = []
        for alike in by_footage.values():
            self.matches.append(kept := max(alike, key=lambda match: match.corrections))
            why = f"It shows the same footage as {kept.folder.name}, which is counted."
            self.left_out |= {match.folder: why for match in alike if match is not kept}
        self.matches.sort(key=lambda match: (match.kick_off or "", match.folder))

    @cached_property
    def teams(self) -> pd.DataFrame:
        if not self.matches:
            return pd.DataFrame(columns=list(TEAMS))
        rows = pd.concat(match.teams for match in self.matches).reset_index(drop=True)
        groups = rows.groupby(keys := rows.team.map(_folded))
        weights = rows.seconds.where(rows.possession_share.notna())  # a short clip counts less than a match
        share = (rows.possession_share * weights).groupby(keys).sum(min_count=1) / weights.groupby(keys).sum()
        return _totals(groups, TEAMS).assign(possession_share=share)

    @cached_property
    def players(self) -> pd.DataFrame:
        """A name is one player, whatever the number. A number alone goes to its name, if the season has just one."""
        if not (tables := [match.players for match in self.matches if len(match.players)]):
            return pd.DataFrame(columns=list(PLAYERS))
        rows = pd.concat(tables).reset_index(drop=True)
        teams, names = rows.team.map(_folded), rows["name"].map(_folded, na_action="ignore").astype(object)
        wearers = names.groupby([teams, rows.shirt.fillna(0)])
        by_number = wearers.transform("first").where((wearers.transform("nunique") == 1) & rows.shirt.notna())
        who = ("name " + names.where(names.notna(), by_number).astype("string")).fillna(rows.shirt.astype("string"))
        groups = rows.assign(team=teams.map(self.teams.team)).groupby([teams.rename(None), who.rename(None)])
        totals = _totals(groups, PLAYERS).assign(name=groups["name"].last(), shirt=groups.shirt.last())
        return totals.reset_index(drop=True).sort_values(["team", "shirt", "name"])


def _totals(groups: Any, layout: Layout) -> pd.DataFrame:
    """A sum is unknown if a match adds to it whose video could not give that figure."""
    summed = [name for name in layout if name not in NOT_SUMMED]
    lacking = groups[[*summed, "has_unknown"]].apply(lambda rows: rows[summed][rows.has_unknown].isna().any())
    totals = groups[summed].sum(min_count=1).mask(lacking)
    totals = totals.assign(team=groups.team.first(), matches=groups.match.nunique(), top_speed=groups.top_speed.max())
    return totals.assign(pass_accuracy=pass_accuracy(totals))


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _footage(run: Run) -> str:
    """A key that is the same for two runs of the same footage."""
    source, match = run.record["source"], run.match
    extent = source.get("start_s"), run.record["counts"]["frames"]
    return repr((source.get("content", run.path), extent, sorted(map(_folded, match.teams)), match.id, match.kick_off))


def _read_match(run: Run) -> Match:
    if not run.has("ball"):
        raise InputError(f"A {run.record['source']['kind']} run has no events.")
    match = run.match
    if set(match.teams) & set(PLACEHOLDERS.teams):
        raise InputError("Its teams have no names: give match.teams to the command that made it, or in a sidecar.")
    figures, sides = Figures(run), sorted(map(_folded, match.teams))
    key = repr(run.path if match.id == PLACEHOLDERS.id else (match.id, sides))  # halves may be runs of their own

    def labelled(table: pd.DataFrame, teams: Iterable[int]) -> pd.DataFrame:
        running = table.reindex(columns=list(_RUNNING)).astype(float)
        return table.assign(
            **running, team=[match.teams[team] for team in teams], match=key, has_unknown=bool(run.unknown)
        )

    teams = labelled(figures.teams, (0, 1)).assign(seconds=run.record["counts"]["frames"] / run.fps)
    teams = teams.assign(goals_against=teams.goals.to_numpy()[::-1], shots_against=teams.shots.to_numpy()[::-1])
    players = labelled(figures.players, figures.players.team)
    is_known = players["name"].notna() | players.shirt.notna()
    return Match(
        run.path,
        None if match.kick_off == PLACEHOLDERS.kick_off else match.kick_off,
        teams.iloc[[match.home, 1 - match.home]],
        players[is_known],
        anonymous=int((~is_known).sum()),
        corrections=sum(not outcome["misfit"] for outcome in run.record.get("corrections", [])),
    )
