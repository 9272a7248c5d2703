"""For kloppy: files in Second Spectrum's layout, which suits many track ids."""

from collections.abc import Iterator
from datetime import date
from itertools import chain, count
from math import hypot
from pathlib import Path
from statistics import fmean
from typing import Any

from pipeline.config import Config, MatchConfig
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.match.possession import Possession
from pipeline.present.exports.shared.halves import Half, Halves, is_in_play, turned
from pipeline.present.exports.shared.squads import SIDES, Squads, other_side
from pipeline.present.exports.shared.visible_area import visible_area
from pipeline.present.exports.shared.writing import json_line, write_json, write_lines
from pipeline.results import FrameResult
from pipeline.store.run import Run

HIGHEST_SHIRT = 100  # that databallpy accepts
UNKNOWN_YEAR = 1970  # of the default match.kick_off
LONGEST_SKIP_S = 10.0  # at most this much of the opening is left out so that kloppy's reader gets the ends right
EARLIEST_DAY = date(1975, 1, 1)  # kloppy needs a date, and this is databallpy's earliest and its own placeholder
# The reader splits the description at these marks, so within a name they are written as Unicode's hyphen and colon.
LOOKALIKES = str.maketrans("-:", "\u2010\ua789")


class KloppyMatch:
    """What the files and `kloppy_dataset` share: the teams' ends, numbers, names and the last touch."""

    def __init__(self, run: Run, match: MatchConfig) -> None:
        self.squads, self.halves = squads, halves = Squads(run, match), Halves(run, match)
        self.date = None if squads.kick_off.year == UNKNOWN_YEAR else squads.kick_off
        # Who is on the left in period 1, going by the first period whose ends are known.
        self.opening_left = next((alternating(half.left_side, half) for half in halves.all if half.left_side), None)
        self.names: dict[int, str] = {}  # by track id; databallpy needs a name for each, and no name twice
        for track, member in squads.members.items():
            name = member.name or f"Track {track}"
            self.names[track] = f"{name} (track {track})" if member.name and name in self.names.values() else name
        worn = {member.shirt for member in squads.members.values()} | {entry.shirt for entry in run.sheet}
        self._free = {
            side: (n for n in chain(range(HIGHEST_SHIRT, 0, -1), count(HIGHEST_SHIRT + 1)) if n not in worn)
            for side in SIDES
        }
        self._given: set[tuple[str, int]] = set()
        self._possessions = {half: Possession(squads.members) for half in halves.all}

    def take_number(self, side: str, shirt: int | None) -> int:
        """Unique in the team, as kloppy needs: the shirt for its first track, else an unworn one from 100 down."""
        number = next(self._free[side]) if shirt is None or (side, shirt) in self._given else shirt
        self._given.add((side, number))
        return number

    def needs_turn(self, half: Half) -> bool:
        """kloppy takes the ends to change with every period, which the toss before extra time may not follow."""
        return half.is_against(alternating(self.opening_left, half))

    def last_touch(self, result: FrameResult) -> str | None:
        """Give it each frame in turn. Returns the side that last had the ball in that period."""
        possession = self._possessions[self.halves[result.frame]]
        possession.update(result)
        return self.squads.side_of(possession.last_touch)


def alternating(left_side: str | None, half: Half) -> str | None:
    """Who is on the left in `half`, if `left_side` is in period 1 and the ends change each time; and the reverse."""
    return left_side if left_side is None or half.number % 2 else other_side(left_side)


def _apparent_left_side(result: FrameResult, squads: Squads) -> str:
    """Who is on the left by the rule of kloppy's reader, which puts a team that is out of view at x = 0."""
    placed = [(squads.side_of(person.track_id), person.place[0]) for person in result.people if person.place]
    home, away = (fmean([x for owner, x in placed if owner == side] or [0]) for side in SIDES)
    return "home" if home < away else "away"


def _from_first_clear_frame(view: KloppyMatch, fps: float, inferred: bool) -> tuple[Iterator[FrameResult], list[str]]:
    """The reader judges the whole match's ends by its first frame, so the file starts at one that shows them."""
    frames, first, left_side = view.halves.play(inferred), view.halves.all[0], view.opening_left
    if first.number != 1 or left_side is None:
        return frames, []
    skipped = 0
    for result in frames:
        if result.frame not in first.frames or skipped > LONGEST_SKIP_S * fps:
            break
        if _apparent_left_side(result, view.squads) == left_side:
            late = f"The kloppy file leaves out {skipped} opening frames, from which its reader would swap the ends."
            return chain([result], frames), [late] * bool(skipped)
        skipped += any(person.place for person in result.people)
    return view.halves.play(inferred), [
        "kloppy's reader will swap the teams' ends, as the video's opening does not show them: use api.to_kloppy."
    ]


def _periods(halves: Halves, opening: str | None) -> list[dict[str, Any]]:
    """The reader finds a period by its place in this list, and skips one that starts and ends at frame 0."""
    given: dict[int, Half] = {half.number: half for half in halves.all}
    periods = []
    for number in range(1, max(given) + 1):
        if half := given.get(number):
            entry = {"startFrameIdx": half.frames.start, "endFrameIdx": max(half.frames.stop, 1)}
            at_home_left = alternating(opening, half) == "home" if half.left_side else None
        else:
            at_home_left, following = None, next(half for half in halves.all if half.number > number)
            entry = dict.fromkeys(("startFrameIdx", "endFrameIdx"), max(following.frames.start, 1))
        periods.append({"number": number, **entry, "homeAttPositive": at_home_left})
    return periods


def _meta(run: Run, view: KloppyMatch, numbers: dict[int, int], match_id: str) -> dict[str, Any]:
    squads, day = view.squads, view.date or EARLIEST_DAY
    meta: dict[str, Any] = {
        "fps": max(round(run.fps), 1),
        "pitchLength": run.pitch.length,
        "pitchWidth": run.pitch.width,
        "periods": _periods(view.halves, view.opening_left),
        "ssiId": match_id,
        "description": " - ".join(name.translate(LOOKALIKES) for name in squads.names.values()),
    }
    meta |= {"year": day.year, "month": day.month, "day": day.day}
    for side in SIDES:
        meta[f"{side}OptaId"], meta[f"{side}Score"], meta[f"{side}Name"] = side, None, squads.names[side]
        meta[f"{side}Players"] = [
            {
                "optaId": str(track),
                "name": view.names[track],
                "shirt": member.shirt,
                "number": numbers[track],
                "position": "GK" * member.is_keeper,
            }
            for track, member in squads.of(side).items()
        ]
    return meta


def write(run: Run, config: Config, folder: Path, errors: FrameErrors) -> list[str]:
    view = KloppyMatch(run, config.match)
    squads, halves = view.squads, view.halves
    numbers = {track: view.take_number(member.side, member.shirt) for track, member in squads.members.items()}

    def line(result: FrameResult) -> str:
        ball, half = result.ball, halves[result.frame]
        turn, clock_s = view.needs_turn(half), round(halves.seconds(result.frame, result.time_s), 6)
        content: dict[str, Any] = {"period": half.number, "frameIdx": result.frame, "gameClock": clock_s}
        content |= {"lastTouch": view.last_touch(result) or "unknown", "live": is_in_play(ball) is not False}
        players: dict[str, list[dict[str, Any]]] = {f"{side}Players": [] for side in SIDES}
        for person in result.people:
            if (place := person.place) and (member := squads.members.get(person.track_id)):
                entry = {"playerId": str(person.track_id), "number": numbers[person.track_id], "speed": person.speed}
                entry |= {"inferred": person.track_id in result.inferred} if config.match.inferred else {}
                players[f"{member.side}Players"].append(entry | {"xyz": [*turned(place, turn), 0]})
        if config.match.inferred:
            content["visibleArea"] = visible_area(result.camera, run.pitch, turn)
        position = ball.position and turned(ball.position, turn)
        speed = ball.velocity and round(hypot(*ball.velocity), 3)
        return json_line(content | players | {"ball": {"xyz": position, "speed": speed}})

    frames, warnings = _from_first_clear_frame(view, run.fps, config.match.inferred)
    write_lines(folder / "tracking.jsonl", errors.each("export=kloppy", line, frames))
    write_json(folder / "meta.json", _meta(run, view, numbers, run.match_id(config.match)))
    return squads.warnings + warnings
