"""Reads a team sheet: each team's shirt numbers, and the names that go with them."""

import re
from pathlib import Path

from common.errors import InputError
from pipeline.config import MatchConfig
from pipeline.results import SheetEntry
from pipeline.tables.reading import Columns, read_table, refuse_rows

COLUMNS = Columns(["team", "shirt"], optional=["name"], text=["team", "name"], whole=["shirt"])


def read_sheet(match: MatchConfig) -> list[SheetEntry]:
    """Empty without `match.sheet`."""
    if not match.sheet:
        return []
    path = Path(match.sheet)
    if not path.is_file():
        raise InputError(f"There is no team sheet at {path}: check match.sheet.")
    table = read_table(path, COLUMNS)
    numbers = {"0": 0, "1": 1, "0.0": 0, "1.0": 1} | {_plain(name): team for team, name in enumerate(match.teams)}
    table["team"] = table.team.map(lambda name: numbers.get(_plain(name)))
    advice = "name both in 'match.teams=[A,B]', the darker kit first"
    refuse_rows(path, table.team.isna(), f"team must be 0, 1, {' or '.join(match.teams)}; {advice}.")
    refuse_rows(path, ~table.shirt.between(1, 99), "shirt must be from 1 to 99.")
    refuse_rows(path, table.duplicated(["team", "shirt"]), "the team has this shirt twice; keep one.")
    rows = table[["team", "shirt", "name"]].itertuples(index=False)
    return [SheetEntry(int(team), int(shirt), _one_line(name)) for team, shirt, name in rows]


def numbers_by_team(sheet: list[SheetEntry]) -> dict[int, list[int]]:
    return {team: sorted(entry.shirt for entry in sheet if entry.team == team) for team in (0, 1)}


def _one_line(name: object) -> str | None:
    """Without control characters, which XML cannot hold."""
    return " ".join(re.sub(r"[\x00-\x1f]", " ", name).split()) or None if isinstance(name, str) else None


def _plain(name: str) -> str:
    return " ".join(name.casefold().split())
