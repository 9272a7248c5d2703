"""A match's counts by team and by player, from its tables: what the printed report shows and a season adds up."""

import itertools
import math

import pandas as pd

from pipeline.present.exports.shared.actions import counted_events
from pipeline.store.run import Run
from pipeline.store.unknown import EVENT_COUNTS

COUNTED = {"shots": "shot", "passes": "pass", "interceptions": "interception", "tackles": "tackle", "saves": "save"}
TEAM_COUNTED = COUNTED | {"corners": "corner", "free_kicks": "free_kick"}


class Figures:
    """`events` are those of live play. `teams` is indexed by team, and `players` by track id, without fragments."""

    def __init__(self, run: Run) -> None:
        events, summary = counted_events(run), run.summary
        tracks = summary[summary.kind != "team"].set_index("track_id")
        players_teams = events.track_id.map(tracks.team).astype("Int64")
        self.events = events = events.assign(team=events.team.fillna(players_teams))
        goals = events[events.type == "goal"]
        if goals.empty:  # release 0.1.0 wrote no `goal` rows, and marked the shot as completed instead
            goals = events[(events.type == "shot") & events.completed.isin([1])]
        self.goals = goals.assign(is_own=(goals.team != players_teams[goals.index]).fillna(False).astype(bool))

        self.teams = summary[summary.kind == "team"].set_index("team").reindex([0, 1])
        self._count(self.teams, "team", TEAM_COUNTED)
        self.teams["goals"] = _counts(self.goals.team, self.teams)
        self.players = tracks[(tracks.kind == "track") & tracks.team.isin([0, 1])].copy()
        self._count(self.players, "track_id", COUNTED)
        self.players["goals"] = _counts(self.goals.track_id[~self.goals.is_own], self.players)
        self.players["assists"] = _counts(self.goals.assist, self.players)
        if len(events) and not events.confidence.lt(1).any():  # older tables never have these, so they are unknown
            for table, name in itertools.product((self.teams, self.players), ("interceptions", "tackles", "assists")):
                table[name] = table[name].where(table[name] > 0) if name in table else math.nan
        if EVENT_COUNTS in run.unknown:
            for table in (self.teams, self.players):
                table[[name for name in table if name not in summary]] = math.nan

    def _count(self, table: pd.DataFrame, by: str, types: dict[str, str]) -> None:
        for name, kind in types.items():
            table[name] = _counts(self.events[by][self.events.type == kind], table)
        passes = self.events[self.events.type == "pass"]
        table["passes_completed"] = _counts(passes[by][passes.completed.isin([1])], table)
        table["passes_lost"] = _counts(passes[by][passes.completed.isin([0])], table)


def pass_accuracy(table: pd.DataFrame) -> pd.Series:
    """Of the passes whose outcome is known."""
    return table.passes_completed / (table.passes_completed + table.passes_lost)


def _counts(keys: pd.Series, table: pd.DataFrame) -> list[int]:
    counts = keys.dropna().value_counts().to_dict()
    return [counts.get(key, 0) for key in table.index]
