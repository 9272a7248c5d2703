"""What the kloppy files and the in-memory dataset share: the teams' ends, shirt numbers and the last touch."""

from collections.abc import Callable, Iterator
from itertools import chain, count

from pipeline.match.possession import Possession
from pipeline.present.exports.shared.halves import Half, Halves
from pipeline.present.exports.shared.squads import SIDES, Squads, other_side
from pipeline.results import FrameResult, SheetEntry

HIGHEST_SHIRT = 100  # that databallpy accepts
UNKNOWN_YEAR = 1970  # of the default match.kick_off


class Numbers:
    """Gives each player a number of their own in the team, since kloppy and the tools on it tell them apart by that."""

    def __init__(self, squads: Squads, sheet: list[SheetEntry]) -> None:
        real = {member.shirt for member in squads.members.values()} | {entry.shirt for entry in sheet}
        self._given: set[tuple[str, int]] = set()
        self._free: dict[str, Iterator[int]] = {
            side: (n for n in chain(range(HIGHEST_SHIRT, 0, -1), count(HIGHEST_SHIRT + 1)) if n not in real)
            for side in SIDES
        }

    def take(self, side: str, shirt: int | None) -> int:
        """The shirt for the first track that wears it. Others get a number that no one wears, from 100 downwards."""
        number = next(self._free[side]) if shirt is None or (side, shirt) in self._given else shirt
        self._given.add((side, number))
        return number


def distinct_names(squads: Squads) -> dict[int, str]:
    """By track id. databallpy needs a name for each, and no name twice."""
    names: dict[str, int] = {}
    for track, member in squads.members.items():
        name = member.name or f"Track {track}"
        names[f"{name} (track {track})" if name in names else name] = track
    return {track: name for name, track in names.items()}


def alternating(left_side: str | None, half: Half) -> str | None:
    """Who is on the left in `half`, if `left_side` is in period 1 and the ends change each time; and the reverse."""
    return left_side if left_side is None or half.number % 2 else other_side(left_side)


def opening_left_side(halves: Halves) -> str | None:
    """Who is on the left in period 1, going by the first period whose ends are known."""
    return next((alternating(half.left_side, half) for half in halves.all if half.left_side), None)


def needs_turn(half: Half, halves: Halves) -> bool:
    """kloppy takes the ends to change with every period, which the toss before extra time may not follow."""
    return half.is_against(alternating(opening_left_side(halves), half))


def last_touch(squads: Squads, halves: Halves) -> Callable[[FrameResult], str | None]:
    """A function that takes each frame in turn, and gives the side that last had the ball in its period."""
    possessions = {half: Possession(squads.members) for half in halves.all}

    def side(result: FrameResult) -> str | None:
        possession = possessions[halves[result.frame]]
        possession.update(result)
        return squads.side_of(possession.last_touch)

    return side
