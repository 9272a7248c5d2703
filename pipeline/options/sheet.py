"""Reads a team sheet: each team's shirt numbers, and the names that go with them."""

import re
import unicodedata
from pathlib import Path

from common.errors import InputError
from pipeline.config import MatchConfig
from pipeline.results import SheetEntry
from pipeline.tables.reading import Columns, read_header, read_table, refuse_rows

HEADINGS = {  # other headings that are accepted for each column, the likeliest first
    "team": ["team_name", "club", "side"],
    "shirt": ["shirt_number", "shirt_no", "jersey", "jersey_number", "squad_number", "number", "no", "no.", "nr", "#"],
    "name": ["player_name", "full_name", "player", "last_name", "surname", "lastname"],
    "first_name": ["firstname", "forename", "given_name"],
}
NOT_NAMES = {"position", "pos", "role", "captain", "starter", "notes", "id", "player_id", "age", "nationality", ""}
COLUMNS = Columns(["team", "shirt"], [], ["name", "first_name"], ["team", "name", "first_name"], ["shirt"], HEADINGS)


def read_sheet(match: MatchConfig) -> list[SheetEntry]:
    """Empty without `match.sheet`."""
    if not match.sheet:
        return []
    path = Path(match.sheet)
    if not path.is_file():
        raise InputError(f"There is no team sheet at {path}: check match.sheet.")
    table, header = read_table(path, COLUMNS), read_header(path, COLUMNS)
    if "name" not in header and (unknown := [title for title in header if title not in (*COLUMNS.names, *NOT_NAMES)]):
        raise InputError(
            f"{path} has no column name: rename {' or '.join(unknown)} to name, or remove what is not one."
        )
    table["name"] = [_full_name(*parts) for parts in table[["first_name", "name"]].to_numpy(object, na_value="")]
    numbers = {"0": 0, "1": 1, "0.0": 0, "1.0": 1} | {folded(name): team for team, name in enumerate(match.teams)}
    table["team"] = table.team.map(lambda name: numbers.get(folded(name)))
    advice = "name both in 'match.teams=[A,B]', the darker kit first"
    refuse_rows(path, table.team.isna(), f"team must be 0, 1, {' or '.join(match.teams)}; {advice}.")
    refuse_rows(path, ~table.shirt.between(1, 99), "shirt must be from 1 to 99.")
    refuse_rows(path, table.duplicated(["team", "shirt"]), "the team has this shirt twice; keep one.")
    rows = table[["team", "shirt", "name"]].itertuples(index=False)
    return [SheetEntry(int(team), int(shirt), name or None) for team, shirt, name in rows]


def numbers_by_team(sheet: list[SheetEntry]) -> dict[int, list[int]]:
    return {team: sorted(entry.shirt for entry in sheet if entry.team == team) for team in (0, 1)}


def _full_name(first_name: str, name: str) -> str:
    """On one line, and without control characters, which XML cannot hold."""
    full = name if name.startswith(f"{first_name} ") else f"{first_name} {name}"
    return " ".join(re.sub(r"[\x00-\x1f]", " ", full).split())


def folded(name: str) -> str:
    """For comparing names: without differences of case, of spacing, or of how accents are encoded."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())
