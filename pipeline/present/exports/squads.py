"""The teams, shirt numbers and clock that match-data formats ask for."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Any

from common.errors import ConfigError
from pipeline.config import MatchConfig
from pipeline.store.run import Run

SIDES = ("home", "away")
FIRST_PLACEHOLDER_SHIRT = 101  # above any real number


@dataclass(frozen=True)
class Member:
    side: str
    shirt: int
    is_keeper: bool


class Squads:
    def __init__(self, run: Run, match: MatchConfig) -> None:
        teams = match.home, 1 - match.home
        self.names = {side: match.teams[team] for side, team in zip(SIDES, teams, strict=True)}
        try:
            start = datetime.fromisoformat(match.kick_off)
        except ValueError as error:
            raise ConfigError(f"match.kick_off={match.kick_off} is not a real time ({error}): correct it.") from error
        self.kick_off = start.astimezone(UTC) if start.tzinfo else start.replace(tzinfo=UTC)
        tracks = run.summary[run.summary.kind == "track"]
        self.members: dict[int, Member] = {}
        self.left_side: str | None = None  # the team that defends negative x
        placeholders = count(FIRST_PLACEHOLDER_SHIRT)
        for side, team in zip(SIDES, teams, strict=True):
            ours = tracks[tracks.team.eq(team).fillna(False)]
            for track, role in zip(ours.track_id.tolist(), ours.role, strict=True):
                self.members[track] = Member(side, match.shirts.get(track) or next(placeholders), role == "goalkeeper")
        middles = run.summary[run.summary.kind == "team"].set_index("team").mean_x.dropna()
        if all(team in middles.index for team in teams):
            self.left_side = SIDES[int(middles[teams[0]] > middles[teams[1]])]
        unassigned = int((tracks.team.isna() & (tracks.role != "referee")).sum())
        self.warnings = [
            f"{unassigned} tracks have no team, so formats with only home and away leave them out."
        ] * bool(unassigned)

    def side_of(self, track: int | None) -> str | None:
        return self.members[track].side if track in self.members else None

    def of(self, side: str) -> dict[int, Member]:
        return {track: member for track, member in self.members.items() if member.side == side}


def write_json(path: Path, content: object) -> None:
    path.write_text(json.dumps(content, allow_nan=False), "utf-8")


def json_line(content: dict[str, Any]) -> str:
    return json.dumps(content, allow_nan=False, separators=(",", ":")) + "\n"


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(lines)
