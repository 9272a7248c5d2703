"""A merged track is one person's unbroken stay in view: a chain of tracklets, reduced to what says who it was."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from common.arrays import Array
from tracking_players.identity.tracklets import Sample, Tracklet
from tracking_players.parallel import ParallelArrays

VELOCITY_DAMPING = 0.02  # s²; pulls a velocity from a few detections towards zero
_NOWHERE = np.full(2, np.nan)


class End(NamedTuple):
    place: Array
    velocity: Array

    @classmethod
    def of(cls, detections: Sequence[Sample], outermost: int) -> "End":
        """The line through a tracklet's first or last detections, at the one of index `outermost`."""
        if not detections:
            return cls(_NOWHERE, _NOWHERE)
        times, places = np.array([s.time_s for s in detections]), np.array([(s.x, s.y) for s in detections])
        times, centre = times - times.mean(), places.mean(0)
        velocity = times @ (places - centre) / (times @ times + VELOCITY_DAMPING)
        return cls(centre + velocity * times[outermost], velocity)


class PlayCentre:
    """The mean place of the players in view, second by second. Formations shift with it."""

    def __init__(self, players: list[Tracklet]) -> None:
        by_second = defaultdict(list)
        for player in players:
            for second, place in player.route.items():
                by_second[second].append(place)
        self._places = {second: np.mean(places, 0) for second, places in by_second.items()}

    def at(self, time_s: float) -> Array:
        return self._places.get(int(time_s), _NOWHERE)


@dataclass
class MergedTracks(ParallelArrays):
    """Places, velocities and centres of play are (n, 2), and NaN without a camera."""

    start_s: Array
    end_s: Array
    first_place: Array
    first_velocity: Array
    first_centre: Array
    last_place: Array
    last_velocity: Array
    last_centre: Array
    mean_place: Array
    mean_centre: Array
    sides: Array  # 1 or -1; it turns over when the teams change ends
    features: Array  # (n, FEATURE_SIZE), NaN for someone who was never seen alone
    clear: Array  # detections that they come from
    votes: Array  # (n, NUMBERS)

    @property
    def durations_s(self) -> Array:
        return self.end_s - self.start_s

    @classmethod
    def of(cls, person: Tracklet, centre: PlayCentre, side: int) -> "MergedTracks":
        first, last = End.of(person.head, 0), End.of(person.tail, -1)
        route = [(np.array(place), centre.at(second)) for second, place in person.route.items()]
        mean_place, mean_centre = np.mean(route, 0) if route else (_NOWHERE, _NOWHERE)
        ends = *first, centre.at(person.start_s), *last, centre.at(person.end_s)
        marks = person.features, person.clear, person.votes
        row = person.start_s, person.end_s, *ends, mean_place, mean_centre, side, *marks
        return cls(*(np.array([part]) for part in row))
