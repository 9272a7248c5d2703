"""The teams, shirt numbers, names and clock that match-data formats ask for."""

from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count

import pandas as pd

from common.errors import ConfigError
from pipeline.config import MatchConfig
from pipeline.options.sheet import read_sheet
from pipeline.results import SheetEntry
from pipeline.store.run import Run

SIDES = ("home", "away")
FIRST_PLACEHOLDER_SHIRT = 101  # above any real number


def other_side(side: str) -> str:
    return SIDES[1 - SIDES.index(side)]


def side_of_team(team: int | None, match: MatchConfig) -> str | None:
    return None if team not in (0, 1) else SIDES[team != match.home]


@dataclass(frozen=True)
class Member:
    side: str
    shirt: int | None
    number: int  # the shirt, or a placeholder, for formats that need one
    name: str | None
    is_keeper: bool
    is_fragment: bool
    time_in_view_s: float


class Squads:
    def __init__(self, run: Run, match: MatchConfig) -> None:
        self.names = dict(zip(SIDES, (match.teams[match.home], match.teams[1 - match.home]), strict=True))
        try:
            start = datetime.fromisoformat(match.kick_off)
        except ValueError as error:
            raise ConfigError(f"match.kick_off={match.kick_off} is not a real time ({error}): correct it.") from error
        self.kick_off = start.astimezone(UTC) if start.tzinfo else start.replace(tzinfo=UTC)
        tracks = run.summary[run.summary.kind.isin(["track", "fragment"])]
        read = tracks.dropna(subset="shirt")
        self.shirts: dict[int, int] = dict(zip(read.track_id.tolist(), read.shirt.tolist(), strict=True)) | match.shirts
        sheet = run.sheet if match.sheet == run.match.sheet else read_sheet(match)  # given for this export
        self.members = _members(tracks, self.shirts, sheet, match)
        unassigned = int((~tracks.team.isin([0, 1]) & (tracks.role != "referee")).sum())
        self.warnings = [
            f"{unassigned} tracks have no team, so formats with only home and away leave them out."
        ] * bool(unassigned)

    def side_of(self, track: int | None) -> str | None:
        return self.members[track].side if track in self.members else None

    def of(self, side: str) -> dict[int, Member]:
        return {track: member for track, member in self.members.items() if member.side == side}


def _members(
    tracks: pd.DataFrame, shirts: dict[int, int], sheet: list[SheetEntry], match: MatchConfig
) -> dict[int, Member]:
    """By track id: the home side first, and people before fragments."""
    rows = tracks.astype(object).where(tracks.notna(), None).to_dict("records")
    rows.sort(key=lambda row: (row["team"] != match.home, row["kind"] == "fragment"))
    wearers = {(row["team"], row["shirt"]): row["name"] for row in rows if row["name"]}
    wearers |= {(entry.team, entry.shirt): entry.name for entry in sheet if entry.name}
    members, placeholders = {}, count(FIRST_PLACEHOLDER_SHIRT)
    for row in rows:
        if side := side_of_team(row["team"], match):
            shirt = shirts.get(row["track_id"])
            misread = row["shirt"] is not None and row["shirt"] != shirt  # and then the name is someone else's too
            name = None if misread else row["name"]
            members[row["track_id"]] = Member(
                side,
                shirt,
                number=next(placeholders) if shirt is None else shirt,
                name=name or (None if shirt is None else wearers.get((row["team"], shirt))),
                is_keeper=row["role"] == "goalkeeper",
                is_fragment=row["kind"] == "fragment",
                time_in_view_s=row["time_in_view_s"] or 0.0,
            )
    return members
