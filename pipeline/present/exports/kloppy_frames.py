"""What the kloppy files and the in-memory dataset share: the teams' ends, numbers, names and the last touch."""

from itertools import chain, count

from pipeline.config import MatchConfig
from pipeline.match.possession import Possession
from pipeline.present.exports.shared.halves import Half, Halves
from pipeline.present.exports.shared.squads import SIDES, Squads, other_side
from pipeline.results import FrameResult
from pipeline.store.run import Run

HIGHEST_SHIRT = 100  # that databallpy accepts
UNKNOWN_YEAR = 1970  # of the default match.kick_off


class KloppyMatch:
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
