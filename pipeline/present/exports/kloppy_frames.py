"""What kloppy's two routes share: the ends that it can name, and who last had the ball."""

from collections.abc import Callable

from pipeline.match.possession import Possession
from pipeline.present.exports.shared.halves import Half, Halves
from pipeline.present.exports.shared.squads import Squads, other_side
from pipeline.results import FrameResult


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
