"""Decides which team defends which end, and when the teams change ends.

Each second of play gives a vote from where the outfield players stand. The ends are the sequence of sides that best
fits all votes with few changes. Keepers get their team from it, and periods their `left_team`.
"""

from bisect import bisect_right
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from tracking_players.identity.tracklets import Tracklet, places_by_second

# Log odds per unit of the three cues in `vote`, by logistic regression on the players in view in two real matches.
MARKING_WEIGHT, SHIFT_WEIGHT, NUMBERS_WEIGHT = 1.8, 3.4, 2.2
MARKING_RANGE = 7.0  # metres between two opponents at which they count 0.6 as marking each other
GOAL_SIDE = 2.0  # metres nearer to the goal at which a marker is clearly goal-side
CLEAR_SHIFT = 10.0  # metres between the teams' mean places that clearly tell their ends
DEFENCE_DEPTH = 15.0  # metres further from the goal than the last player, at which a player counts 1/e
MIDFIELD = 20.0  # metres from the halfway line within which it is unclear whose half the play is in
CLEAR_VOTE = 4.0  # log odds at which a vote levels off, so that one odd second cannot outweigh many usual ones
# What a change of ends costs, in seconds of clear votes: at a cut, in the middle of a shot, and at least as a share
# of all votes, so that no counter-attack in a long match is a period. A half of extra time has an eighth of them.
# In 55 minutes of real play, the longest run of wrong votes summed to 3.5.
CHANGE_AT_CUT, CHANGE_IN_SHOT, CHANGE_SHARE = 6.0, 45.0, 0.03
MOST_PERIODS = 4


class Spell(NamedTuple):
    """Moments between two changes of ends."""

    first: int
    last: int
    side: int  # 1 if team 1 defends the right goal, else -1


def find_spells(votes: Array, shots: Array, most: int = MOST_PERIODS) -> list[Spell]:
    """At most so many, from a `vote` and a shot's number for each of a series of seconds."""
    if not len(votes):
        return []
    cuts = np.diff(shots, prepend=shots[0]) != 0
    costs = np.maximum(np.where(cuts, CHANGE_AT_CUT, CHANGE_IN_SHOT), CHANGE_SHARE * np.abs(votes).sum() * (2 - cuts))
    best_score, best = -np.inf, list[Spell]()
    for first_side in (1, -1):
        # The best score of the votes before each moment, with one more change each round; and where that change is.
        totals = np.r_[0, np.cumsum(votes)] * first_side
        scores, changes = totals, list[Array]()
        for count in range(1, most + 1):
            if scores[-1] > best_score:
                best_score, best = scores[-1], _traced_back(changes, len(votes), first_side)
            signed = totals * (-1) ** count
            gains = np.r_[-np.inf, scores[1:-1] - costs[1:] - signed[1:-1], -np.inf]
            best_gains = np.maximum.accumulate(gains)
            changes.append(np.maximum.accumulate(np.where(gains == best_gains, np.arange(len(gains)), 0)))
            scores = best_gains + signed
    return best


def _traced_back(changes: list[Array], count: int, first_side: int) -> list[Spell]:
    bounds = [count]
    for latest_before in reversed(changes):
        bounds.insert(0, int(latest_before[bounds[0]]))
    return [Spell(first, end - 1, first_side * (-1) ** k) for k, (first, end) in enumerate(pairwise([0, *bounds]))]


class Ends:
    def __init__(self, teams: tuple[list[Tracklet], list[Tracklet]], pitch: Pitch) -> None:
        """`teams` holds the outfield players of team 0 and of team 1."""
        # Another camera may stand across the pitch, which swaps the ends. Its shots count only if there are no others.
        for players in ([[player for player in team if player.is_play] for team in teams], teams):
            first, second = map(places_by_second, players)
            if seconds := sorted(first.keys() & second.keys()):
                break
        votes = np.array([vote(np.array(first[s]), np.array(second[s]), pitch) for s in seconds])
        shots = {second: player.shot for player in teams[0] for second in player.route}
        spells = find_spells(votes, np.array([shots[second] for second in seconds])) if votes.any() else []
        self._starts_s, self._sides = [seconds[spell.first] for spell in spells], [spell.side for spell in spells]

    def left_team(self, time_s: float) -> int | None:
        """Who defends the goal at negative x; None if the teams were never in view together."""
        spell = max(bisect_right(self._starts_s, time_s) - 1, 0)
        return int(self._sides[spell] < 0) if self._sides else None


def vote(first: Array, second: Array, pitch: Pitch) -> float:
    """From -1 to 1 for team 1 defending the right goal, by both teams' outfield places (n, 2) at one moment.

    The defending team marks from the goal's side, stands nearer to its goal on average, and outnumbers the attackers
    in front of it. In a counter-attack the first two can fail together, while the third holds.
    """
    mean_x = np.r_[first, second][:, 0].mean()
    end = np.sign(mean_x)
    first_m, second_m = (np.linalg.norm(team - (end * pitch.length / 2, 0), axis=1) for team in (first, second))
    pairs = np.exp(-0.5 * (np.linalg.norm(first[:, None] - second, axis=2) / MARKING_RANGE) ** 2)
    marking = end * (pairs * np.tanh((first_m[:, None] - second_m) / GOAL_SIDE)).sum() / max(pairs.sum(), 1)
    shift = np.tanh((second[:, 0].mean() - first[:, 0].mean()) / CLEAR_SHIFT)
    last_m = min(first_m.min(), second_m.min())
    first_count, second_count = (np.exp((last_m - team_m) / DEFENCE_DEPTH).sum() for team_m in (first_m, second_m))
    numbers = np.tanh(mean_x / MIDFIELD) * (second_count - first_count)
    return float(np.tanh((MARKING_WEIGHT * marking + SHIFT_WEIGHT * shift + NUMBERS_WEIGHT * numbers) / CLEAR_VOTE))
