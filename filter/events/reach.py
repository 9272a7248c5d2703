"""Who could have touched the ball, by how near the camera's line of sight to it passes each player."""

from typing import NamedTuple

import numpy as np

from common.arrays import Array
from filter.events.curves import Curve
from filter.events.samples import Samples, samples_in, windows
from filter.types import Z

# Metres from a player's ground point that are plainly within reach, and the spread of what lies beyond.
ASIDE, KEEPER_ASIDE, KEEPER_ASIDE_SPREAD = 0.35, 0.9, 0.5
ASIDE_SPREAD_BY_HEIGHT = Curve({0.9: 0.6, 1.5: 0.35})  # a leg stretches further than a head or a chest
DEPTH, DEPTH_SPREAD, DEPTH_SPREAD_PER_SIGMA = 0.35, 0.55, 0.6
LOWEST, HIGHEST, KEEPER_HIGHEST, HEIGHT_SPREAD = -0.2, 2.1, 2.8, 0.35
TAIL = 4.0  # degrees of freedom: places in a crowd are often far off
# The filter sets a flight's depth by the player whom it took to touch the ball, so in the air depth is weak evidence.
WRONG_DEPTH_BY_HEIGHT = Curve({0.4: -3.0, 1.2: -0.3})  # its score, by the ball's highest point around then
AIRBORNE_WITHIN_S = 0.3
DEPTH_ERROR = 6.0  # metres; the mean size of a wrong depth
TIMING, TIMING_COST = 2, 0.5  # samples by which a touch may be misdated, and the score that each costs
OUT_OF_REACH = -7.5


class Player(NamedTuple):
    track_id: int | None  # None for someone who is not in view
    team: int | None = None
    is_keeper: bool = False

    def may_oppose(self, other: "Player") -> bool:
        return other.track_id != self.track_id and (self.team is None or other.team != self.team)


UNSEEN_PLAYER = Player(None)


def reach_scores(samples: Samples, furthest: float) -> Array:
    """The score of each player touching the ball in each sample, by their places alone: 0 at best."""
    aside, depth, height = samples.offsets
    depth_spread = DEPTH_SPREAD + DEPTH_SPREAD_PER_SIGMA * samples.sigma[:, None]
    too_high = height - np.where(samples.is_keeper, KEEPER_HIGHEST, HIGHEST)
    too_far = np.where(
        samples.is_keeper,
        (aside - KEEPER_ASIDE) / KEEPER_ASIDE_SPREAD,
        (aside - ASIDE) / ASIDE_SPREAD_BY_HEIGHT(height),
    )
    in_picture = _student(too_far, np.maximum(too_high, LOWEST - height) / HEIGHT_SPREAD)
    around = samples_in(AIRBORNE_WITHIN_S)
    wrong_depth = WRONG_DEPTH_BY_HEIGHT(windows(samples.position[:, Z], around, around).max(-1))[:, None]
    in_depth = np.maximum(_student((np.abs(depth) - DEPTH) / depth_spread), wrong_depth - np.abs(depth) / DEPTH_ERROR)
    return np.where(aside <= furthest, in_picture + in_depth, -np.inf)


def _student(*misses: Array) -> Array:
    """The log density of Student's t, less that at its peak, for misses in units of their spreads."""
    return -(TAIL + len(misses)) / 2 * np.log1p(sum(miss.clip(0) ** 2 for miss in misses) / TAIL)


def within_reach(samples: Samples, scores: Array, k: int) -> dict[Player, float]:
    """Each player's best of `reach_scores` around sample `k`."""
    first, best = max(k - TIMING, 0), dict[int, tuple[float, Player]]()
    for row, column in (np.argwhere(scores[first : k + TIMING + 1] > OUT_OF_REACH) + [first, 0]).tolist():
        track, score = int(samples.ids[row, column]), float(scores[row, column]) - TIMING_COST * abs(row - k)
        if track not in best or score > best[track][0]:
            best[track] = score, Player(track, samples.teams.get(track), bool(samples.is_keeper[row, column]))
    return {player: score for score, player in best.values()}
