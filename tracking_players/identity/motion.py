"""How someone moves while unseen, between the end of one tracklet and the start of another.

They keep their velocity for a moment at both ends, and move with the play in between. Functions take rows of
`Summaries`, for the `earlier` and the `later` tracklet of each pair.
"""

from itertools import pairwise

import numpy as np

from common.arrays import Array
from tracking_players.identity.summaries import Summaries
from tracking_players.tracking.ground import reach

SHARED_S = 1.0  # for which two of a person's tracklets may overlap, as in a duel
COASTING_S = 0.8  # how long a player keeps their velocity
PLACE_NOISE = 0.7  # metres, between the two ends of a gap
WANDER, WANDER_POWER = 0.75, 0.85  # metres after a second unseen; it grows slower than time, as players turn back
EXACT_MEETING = 8.0  # log odds that two tracklets are one person if one begins just where and when the other ends
FOLLOWING = np.array([0.7, 0.4])  # share of the centre of play's movement along x and y that a player follows

AT_CUT_S = 0.7  # tracklets that end or begin this near a cut show how the play moved during it
SHIFT_SPEED = 1.2  # m/s; how fast it usually does, beyond what the players' velocities say
_TRIED_SHIFTS = np.stack(np.meshgrid(*[np.linspace(-2.4, 2.4, 13)] * 2), -1).reshape(-1, 2)  # in units of SHIFT_SPEED


def predict(seen: Summaries, earlier: Array, later: Array) -> tuple[Array, Array]:
    """Where the later tracklets should begin (n, 2), and the standard deviation of that (n, 1), in metres."""
    gap_s = (seen.start_s[later] - seen.end_s[earlier])[:, None]
    coasted = np.minimum(gap_s / 2, COASTING_S) * (seen.last_velocity[earlier] + seen.first_velocity[later])
    between_share = 1 - 2 * COASTING_S / np.maximum(gap_s, 2 * COASTING_S)
    with_play = between_share * (seen.first_crowd[later] - seen.last_crowd[earlier])
    with_play += seen.shifts[later] - seen.shifts[earlier]
    return seen.last_place[earlier] + coasted + with_play, PLACE_NOISE + WANDER * np.abs(gap_s) ** WANDER_POWER


def meeting_odds(seen: Summaries, earlier: Array, later: Array, shift: Array | float = 0) -> Array:
    """Log odds that each pair is one person, by motion alone, if the play moved by a further `shift` between them."""
    expected, spread = predict(seen, earlier, later)
    errors = (seen.first_place[later] - expected - shift) / spread
    return EXACT_MEETING - (errors**2).sum(-1) / 2 - 2 * np.log(spread.ravel() / PLACE_NOISE)


def can_follow(seen: Summaries, earlier: Array, later: Array) -> Array:
    """Whether one person could have made both tracklets."""
    gap_s = seen.start_s[later] - seen.end_s[earlier]
    distance = np.linalg.norm(seen.first_place[later] - seen.last_place[earlier], axis=1)
    may_overlap = (gap_s > -SHARED_S) & np.isfinite(distance) & (seen.end_s[later] > seen.end_s[earlier])
    in_reach = ~(distance > reach(np.where(gap_s > 0, gap_s, -gap_s / 2)))
    return ((gap_s > 0) | may_overlap) & (in_reach | (seen.sides[earlier] != seen.sides[later]))


def shifts_at_cuts(seen: Summaries, groups: Array, longest_s: float, after_s: float) -> dict[int, Array]:
    """How far the play moved during each cut that ends after that time, by the shot that follows it.

    Over a cut of at most `longest_s`, it is the shift that best lays the people before it on those of the same group
    after it. Over a longer one, it follows the centre of play. `seen.shifts` must still be zero.
    """
    placed, shifts = np.isfinite(seen.first_place[:, 0]), {}
    for shots in pairwise(np.unique(seen.shots[placed]).tolist()):
        before, after = (np.flatnonzero(placed & (seen.shots == shot)) for shot in shots)
        last, first = before[seen.end_s[before].argmax()], after[seen.start_s[after].argmin()]
        end_s, start_s = seen.end_s[last], seen.start_s[first]
        if start_s > after_s and start_s - end_s > longest_s:
            shifts[shots[1]] = FOLLOWING * np.nan_to_num(seen.first_centre[first] - seen.last_centre[last])
        elif start_s > after_s:
            leaving = before[seen.end_s[before] > end_s - AT_CUT_S]
            coming = after[seen.start_s[after] < start_s + AT_CUT_S]
            shifts[shots[1]] = _best_shift(seen, groups, leaving, coming, start_s - end_s)
    return shifts


def _best_shift(seen: Summaries, groups: Array, leaving: Array, coming: Array, gap_s: float) -> Array:
    earlier, later = np.repeat(leaving, len(coming)), np.tile(coming, len(leaving))
    tried = _TRIED_SHIFTS * SHIFT_SPEED * gap_s
    odds = np.exp(meeting_odds(seen, earlier, later, tried[:, None])) * (groups[earlier] == groups[later])
    odds = odds.reshape(len(tried), len(leaving), len(coming))
    fit = (np.log1p(odds.sum(1)).sum(1) + np.log1p(odds.sum(2)).sum(1)) / 2
    return np.asarray(tried[(fit - (_TRIED_SHIFTS**2).sum(1) / 2).argmax()])
