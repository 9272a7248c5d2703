"""Tells which of the graphic's two names wears which kit, from whose score rises after a team's goal."""

from collections import Counter
from pathlib import Path

from filter.events.scoreline import SHOWN_WITHIN_S
from pipeline.tables.reading import Columns, read_table

SIDES = ["score_left", "score_right"]


def names_by_team(folder: Path, shown: list[str]) -> list[str] | None:
    """Team 0's name first. None if no goal tells, or if the goals disagree."""
    scores = read_table(folder / "camera.csv", Columns(["time_s"], optional=SIDES)).set_index("time_s").dropna()
    events = read_table(folder / "events.csv", Columns(["time_s", "type"], ["team"], text=["type"]))
    goals, gains = events[(events.type == "goal") & events.team.isin([0, 1])], scores.diff()
    votes: Counter[int] = Counter()  # for the team on the left
    for time_s, gain in gains[(gains.sum(axis=1) == 1) & (gains.min(axis=1) == 0)].iterrows():
        if len(before := goals[goals.time_s.between(time_s - SHOWN_WITHIN_S, time_s)]):
            votes[int(before.team.iloc[-1]) ^ int(gain.score_right)] += 1
    return None if votes[0] == votes[1] else shown if votes[0] > votes[1] else shown[::-1]
