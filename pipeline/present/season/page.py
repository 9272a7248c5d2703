"""season.html: the teams, the matches with links to their pages, and each team's players."""

import os
from collections.abc import Callable, Iterable
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

from pipeline.present.report.page import page_head
from pipeline.present.season.totals import Match, Season

MARK = "<body class=season>"
KM_H = 3.6
Columns = dict[str, tuple[str, Callable[[Any], str]]]  # by column: its heading, and how a value is written


def _whole(**headings: str) -> Columns:
    return {name: (heading, "{:.0f}".format) for name, heading in headings.items()}


PASSING = _whole(passes="Passes") | {"pass_accuracy": ("Accuracy", "{:.0%}".format)}
TEAM_COLUMNS: Columns = {
    "team": ("Team", str),
    **_whole(matches="Matches", goals="Goals", goals_against="Against", shots="Shots", shots_against="Against"),
    "possession_share": ("Possession", "{:.0%}".format),
    **PASSING,
    **_whole(corners="Corners", saves="Saves"),
}
PLAYER_COLUMNS: Columns = {
    "player": ("Player", str),
    **_whole(matches="Matches", goals="Goals", assists="Assists", shots="Shots"),
    **PASSING,
    **_whole(minutes_played="Minutes"),
    "distance_m": ("Distance, estimated", lambda metres: f"{metres / 1000:.2f} km"),
    "time_in_view_s": ("In view", lambda seconds: f"{seconds / 60:.0f} min" if seconds >= 60 else f"{seconds:.0f} s"),
    "distance_in_view_m": ("Distance in view", lambda metres: f"{metres / 1000:.2f} km"),
    "top_speed": ("Top speed", lambda speed: f"{speed * KM_H:.0f} km/h"),
    **_whole(sprints="Sprints"),
}


def season_page(season: Season, name: str, out: Path) -> str:
    """Its links are relative to `out`, so that the folders can be moved together."""
    left_out = [f"<li>{escape(_relative(folder, out))}: {escape(why)}" for folder, why in season.left_out.items()]
    cards = [
        _card("Teams", _figures(season.teams, TEAM_COLUMNS)),
        _card("Matches", _matches(season.matches, out)),
        *([_card("Not counted", f"<ul class=failed>{''.join(left_out)}</ul>")] if left_out else []),
    ]
    for team, players in season.players.groupby("team"):
        labels = map(_player, players.shirt, players["name"])
        cards.append(_card(str(team), _figures(players.assign(player=list(labels)), PLAYER_COLUMNS)))
    return (
        f"{page_head(name)}{MARK}<header><h1>{escape(name)}</h1><span class=soft>{len(season.matches)} of "
        f"{len(season.matches) + len(left_out)} runs, with their corrections. Events count in live play only."
        f"</span><a href=teams.csv>teams.csv</a><a href=players.csv>players.csv</a></header>{''.join(cards)}</html>\n"
    )


def _player(shirt: Any, name: Any) -> str:
    return f"No. {shirt}" if pd.isna(name) else name if pd.isna(shirt) else f"{shirt} {name}"


def _relative(folder: Path, out: Path) -> str:
    return Path(os.path.relpath(folder.resolve(), out.resolve())).as_posix()


def _card(title: str, content: str) -> str:
    return f"<section class=card><h2>{escape(title)}</h2>{content}</section>"


def _table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """The cells are HTML."""
    body = "".join("<tr>" + "".join(f"<td>{cell}" for cell in row) for row in rows)
    return f"<table><tr>{''.join(f'<th>{heading}' for heading in headings)}{body}</table>"


def _figures(table: pd.DataFrame, columns: Columns) -> str:
    rows = (
        ["–" if pd.isna(row[name]) else escape(words(row[name])) for name, (_, words) in columns.items()]
        for row in table.to_dict("records")
    )
    return _table((heading for heading, _ in columns.values()), rows)


def _matches(matches: list[Match], out: Path) -> str:
    rows = []
    for match in matches:
        (home, away), (ours, theirs), place = match.teams.team, match.teams.goals, _relative(match.folder, out)
        ours, theirs = ("?" if pd.isna(count) else count for count in (ours, theirs))
        link = f'<a href="{quote(place, errors="surrogateescape")}/report.html">'
        score, date = escape(f"{home} {ours} – {theirs} {away}"), (match.kick_off or "")[:10]
        rows.append([f"{link}{score}</a>", date, escape(place), str(match.corrections), str(match.anonymous)])
    return _table(("Goals seen", "Date", "Run", "Corrections", "Players without name or number"), rows)
