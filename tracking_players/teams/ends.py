"""Which team defends which end. Markers stay between their opponents and their own goal.

Unlike the teams' mean places, that also holds in a counter-attack and when the camera shows only some of them.
"""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from tracking_players.identity.tracklets import Tracklet

MARKING_RANGE = 7.0  # metres between two opponents at which they count 0.6
CLEAR_LEAD = 2.0  # metres nearer to the goal at which someone counts as goal-side
MEMORY_S = 20.0  # teams change ends, and highlights jump between halves, so play counts less the further away it is
# What a change of ends costs, in seconds of clear marking: at a cut, in the middle of a shot, and at least as a share
# of all votes, so that no counter-attack in a long match is a period. A half of extra time has an eighth of them.
CHANGE_AT_CUT, CHANGE_IN_SHOT, CHANGE_SHARE = 8.0, 45.0, 0.03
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
        first, second = (_places_by_second(team) for team in teams)
        seconds = sorted(first.keys() & second.keys())
        self._times_s = np.array(seconds)
        self._votes = np.array([vote(np.array(first[s]), np.array(second[s]), pitch) for s in seconds])
        shots = {second: player.shot for player in teams[0] for second in player.route}
        self._spells = find_spells(self._votes, np.array([shots[second] for second in seconds]))

    def side_at(self, time_s: float) -> int:
        """`Spell.side`; 1 if unknown."""
        begun = [spell for spell in self._spells if self._times_s[spell.first] <= time_s] or self._spells[:1]
        return begun[-1].side if begun else 1

    def team_1_on_right(self, start_s: float, end_s: float) -> float:
        """Positive if team 1 defends the right goal around that time, negative if the left, and 0 if unknown."""
        away_s = np.maximum(start_s - self._times_s, self._times_s - end_s).clip(0)
        return float(self._votes @ np.exp(-away_s / MEMORY_S))


def _places_by_second(team: list[Tracklet]) -> dict[int, list[tuple[float, float]]]:
    places = defaultdict(list)
    for player in team:
        for second, place in player.route.items():
            places[second].append(place)
    return places


def vote(first: Array, second: Array, pitch: Pitch) -> float:
    """From -1 to 1 for team 1 on the right, by both teams' places (n, 2) at one moment, judged at the nearer goal."""
    mean_x, _ = np.r_[first, second].mean(0)
    goal = np.array([np.sign(mean_x) * pitch.length / 2, 0])
    lead = np.linalg.norm(first - goal, axis=1)[:, None] - np.linalg.norm(second - goal, axis=1)
    marking = np.exp(-0.5 * (np.linalg.norm(first[:, None] - second, axis=2) / MARKING_RANGE) ** 2)
    return float(np.sign(mean_x) * (marking * np.tanh(lead / CLEAR_LEAD)).sum() / max(marking.sum(), 1))
