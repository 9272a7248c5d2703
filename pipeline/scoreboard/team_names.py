"""What the graphic's two names tell: where a match begins and ends, and which team wears which kit."""

from collections import Counter
from collections.abc import Mapping
from difflib import SequenceMatcher
from pathlib import Path

from filter.events.scoreline import SHOWN_WITHIN_S
from pipeline.scoreboard.graphic import Reading
from pipeline.scoreboard.timeline import LEAST_READINGS
from pipeline.tables.reading import Columns, read_table

SIDES = ["score_left", "score_right"]
SAME_NAME = 0.5  # share of matching letters; a code of three with one misread has 0.67


def named_matches(readings: Mapping[int, Reading]) -> list[range]:
    """For each match, from the first to the last frame that shows its names beside a clock.

    Names that show in between, as another match's latest score does, belong to it.
    """
    by_names: dict[tuple[str, str], list[int]] = {}
    for frame, reading in readings.items():
        if reading.clock_s is not None and reading.score and (names := reading.score.names):
            alike = (known for known in by_names if min(map(_likeness, known, names)) >= SAME_NAME)
            by_names.setdefault(next(alike, names), []).append(frame)
    matches: list[range] = []
    for frames in (frames for frames in by_names.values() if len(frames) >= LEAST_READINGS):
        earlier = matches.pop() if matches and frames[0] in matches[-1] else range(frames[0], frames[0])
        matches.append(range(earlier.start, max(earlier.stop, frames[-1] + 1)))
    return matches


def _likeness(one: str, other: str) -> float:
    return SequenceMatcher(None, one.upper(), other.upper()).ratio()


def names_by_team(folder: Path, shown: list[str]) -> list[str] | None:
    """Team 0's name first, by whose score rises after a team's goal. None if no goal tells, or they disagree."""
    scores = read_table(folder / "camera.csv", Columns(["time_s"], optional=SIDES)).set_index("time_s").dropna()
    events = read_table(folder / "events.csv", Columns(["time_s", "type"], ["team"], text=["type"]))
    goals, gains = events[(events.type == "goal") & events.team.isin([0, 1])], scores.diff()
    votes: Counter[int] = Counter()  # for the team on the left
    for time_s, gain in gains[(gains.sum(axis=1) == 1) & (gains.min(axis=1) == 0)].iterrows():
        if len(before := goals[goals.time_s.between(time_s - SHOWN_WITHIN_S, time_s)]):
            votes[int(before.team.iloc[-1]) ^ int(gain.score_right)] += 1
    return None if votes[0] == votes[1] else shown if votes[0] > votes[1] else shown[::-1]
