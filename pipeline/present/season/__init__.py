"""Adds finished runs up into a season's tables and page."""

import re
from pathlib import Path

from common.errors import OutputError
from pipeline.present.season.page import MARK, season_page
from pipeline.present.season.totals import PLAYERS, TEAMS, Season
from pipeline.store.folder import write_durably
from pipeline.tables.writing import write_table

PAGE = "season.html"
TABLES = {"teams.csv": TEAMS, "players.csv": PLAYERS}


def write_season(season: Season, name: str, out: Path) -> None:
    _refuse_foreign_files(out)
    for (file, layout), table in zip(TABLES.items(), (season.teams, season.players), strict=True):
        cells = table.reindex(columns=list(layout)).to_numpy(object, na_value=None)
        write_table(out / file, layout, cells)
    write_durably(out / PAGE, season_page(season, name, out))


def _refuse_foreign_files(out: Path) -> None:
    """A team sheet is often called players.csv too. Our tables may have been saved again by a spreadsheet."""
    starts = {file: rb"\W*" + r"\W+".join(list(layout)[:5]).encode() for file, layout in TABLES.items()}
    for file, start in (starts | {PAGE: b"(?s).*" + MARK.encode()}).items():
        if (out / file).exists() and not re.match(start, (out / file).read_bytes().replace(b"\0", b"")):
            raise OutputError(f"{out / file} was not written by a season: move it away, or choose another out=.")
