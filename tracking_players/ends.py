"""Which team defends which end. Markers stay between their opponents and their own goal.

Unlike the teams' mean places, that also holds in a counter-attack and when the camera shows only some of them.
"""

from collections import defaultdict

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from tracking_players.fragments import Fragment

MARKING_RANGE = 7.0  # metres between two opponents at which they count 0.6
CLEAR_LEAD = 2.0  # metres nearer to the goal at which someone counts as goal-side
MEMORY_S = 20.0  # teams change ends, and highlights jump between halves, so play counts less the further away it is


class Ends:
    def __init__(self, teams: tuple[list[Fragment], list[Fragment]], pitch: Pitch) -> None:
        """`teams` holds the outfield players of team 0 and of team 1."""
        first, second = (_places_by_second(team) for team in teams)
        seconds = sorted(first.keys() & second.keys())
        self._times_s = np.array(seconds)
        self._votes = np.array([_vote(np.array(first[s]), np.array(second[s]), pitch) for s in seconds])

    def team_1_on_right(self, start_s: float, end_s: float) -> float:
        """Positive if team 1 defends the right goal around that time, negative if the left, and 0 if unknown."""
        away_s = np.maximum(start_s - self._times_s, self._times_s - end_s).clip(0)
        return float(self._votes @ np.exp(-away_s / MEMORY_S))


def _places_by_second(team: list[Fragment]) -> dict[int, list[tuple[float, float]]]:
    places = defaultdict(list)
    for player in team:
        for second, place in player.route.items():
            places[second].append(place)
    return places


def _vote(first: Array, second: Array, pitch: Pitch) -> float:
    """From -1 to 1, by the places (n, 2) of both teams at one moment, judged at the goal nearer to them."""
    mean_x, _ = np.r_[first, second].mean(0)
    goal = np.array([np.sign(mean_x) * pitch.length / 2, 0])
    lead = np.linalg.norm(first - goal, axis=1)[:, None] - np.linalg.norm(second - goal, axis=1)
    marking = np.exp(-0.5 * (np.linalg.norm(first[:, None] - second, axis=2) / MARKING_RANGE) ** 2)
    return float(np.sign(mean_x) * (marking * np.tanh(lead / CLEAR_LEAD)).sum() / max(marking.sum(), 1))
