"""Tracklets reduced to what tells team-mates apart, as arrays with a row for each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from common.arrays import Array
from common.parallel import ParallelArrays
from tracking_players.identity.tracklets import Sample, Tracklet, places_by_second

VELOCITY_DAMPING = 0.02  # s²; pulls a velocity from a few detections towards zero
_NOWHERE = np.full(2, np.nan)


def play_centres(players: list[Tracklet]) -> dict[int, Array]:
    """The mean place of the players in view, by whole second. Formations shift with it."""
    return {second: np.mean(places, 0) for second, places in places_by_second(players).items()}


@dataclass
class Summaries(ParallelArrays):
    """Places, velocities, crowds (see `Sample`) and centres of play are (n, 2), and NaN without a camera."""

    start_s: Array
    first_place: Array
    first_velocity: Array
    first_crowd: Array
    first_centre: Array
    end_s: Array
    last_place: Array
    last_velocity: Array
    last_crowd: Array
    last_centre: Array
    mean_place: Array
    mean_centre: Array
    shots: Array
    is_play: Array
    sides: Array  # 1 or -1; it turns over when the teams change ends
    features: Array  # (n, FEATURE_SIZE), NaN for someone who was never seen alone
    clear: Array  # the number of detections that those come from
    votes: Array  # (n, NUMBERS)
    shifts: Array  # (n, 2) metres that the play has moved during all cuts before this shot

    @property
    def durations_s(self) -> Array:
        return self.end_s - self.start_s

    @classmethod
    def of(cls, one: Tracklet, centres: dict[int, Array], side: int) -> "Summaries":
        first = one.start_s, *_end(one.head, 0), centres.get(int(one.start_s), _NOWHERE)
        last = one.end_s, *_end(one.tail, -1), centres.get(int(one.end_s), _NOWHERE)
        route = [(np.array(place), centres.get(second, _NOWHERE)) for second, place in one.route.items()]
        means = np.mean(route, 0) if route else (_NOWHERE, _NOWHERE)
        row = *first, *last, *means, one.shot, one.is_play, side, one.features, one.clear, one.votes, np.zeros(2)
        return cls(*(np.array([part]) for part in row))


def _end(samples: Sequence[Sample], outermost: int) -> tuple[Array, Array, Array]:
    """Place, velocity and crowd at a tracklet's first (0) or last (-1) sample, from a line through those near it."""
    if not samples:
        return _NOWHERE, _NOWHERE, _NOWHERE
    times, places, crowds = np.split(np.array(samples), [1, 3], axis=1)
    times, centre = times.ravel() - times.mean(), places.mean(0)
    velocity = times @ (places - centre) / (times @ times + VELOCITY_DAMPING)
    return centre + velocity * times[outermost], velocity, crowds[outermost]
