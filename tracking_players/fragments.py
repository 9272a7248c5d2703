"""Summaries of the tracker's tracks. A fragment is one of them: a person for as long as they were followed."""

from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from tracking_players.kits import KIT_SIZE
from tracking_players.people import ROLES, People

END_SAMPLES = 8  # sightings at each end that give its place and velocity
CROWDED_WEIGHT = 0.1  # of the kit in a box that holds part of someone else
LONGEST_MOVE = 1  # metres between key frames; more is an error, which must not move the whole crowd
TOUCHLINE_SLACK = 0.3  # metres; a player on the line may seem this far over it
KEEPER_RANGE, KEEPER_HALF_WIDTH = 26.0, 18  # metres from the goal line and from the pitch's axis
KEEPER_SLACK = 2.5  # metres that a keeper may be further out than the person nearest to the goal line


class Sighting(NamedTuple):
    time_s: float
    x: float
    y: float
    crowd_x: float  # how far the people in view have moved on average since the video began
    crowd_y: float


@dataclass
class Fragment:
    """Sums over one track's sightings, and those at its ends."""

    track_id: int
    shot: int
    start_s: float
    end_s: float
    count: int = 0
    score_sum: float = 0.0
    kit_weight: float = 0.0
    kit_sum: Array = field(default_factory=lambda: np.zeros(KIT_SIZE))
    role_sum: Array = field(default_factory=lambda: np.zeros(len(ROLES)))
    placed: int = 0  # sightings with a camera; the rest of the sums are over these
    off_pitch: int = 0
    in_goal_zone: int = 0
    x_sum: float = 0.0
    relative_x_sum: float = 0.0  # x less the mean of everyone in view
    head: list[Sighting] = field(default_factory=list)
    tail: deque[Sighting] = field(default_factory=lambda: deque(maxlen=END_SAMPLES))

    @property
    def kit(self) -> Array:
        return self.kit_sum / self.kit_weight

    @property
    def mean_score(self) -> float:
        return self.score_sum / self.count

    def absorb(self, later: "Fragment") -> None:
        of_all = "count", "score_sum", "kit_weight", "kit_sum", "role_sum"
        of_placed = "placed", "off_pitch", "in_goal_zone", "x_sum", "relative_x_sum"
        for name in (*of_all, *of_placed):
            setattr(self, name, getattr(self, name) + getattr(later, name))
        self.end_s, self.tail = later.end_s, later.tail


class FragmentBook:
    """Collects a fragment per track from the key frames."""

    def __init__(self, pitch: Pitch) -> None:
        self.fragments: dict[int, Fragment] = {}
        self._pitch, self._crowd = pitch, np.zeros(2)
        self._last_places: dict[int, Array] = {}

    def add(self, people: People, time_s: float, shot: int) -> None:
        for k, track in enumerate(people.ids.tolist()):
            if track not in self.fragments:
                self.fragments[track] = Fragment(track, shot, time_s, time_s)
            fragment, weight = self.fragments[track], 1.0 if people.clear[k] else CROWDED_WEIGHT
            fragment.end_s, fragment.count = time_s, fragment.count + 1
            fragment.score_sum += people.scores[k]
            fragment.kit_weight += weight
            fragment.kit_sum += weight * people.kits[k]
            fragment.role_sum += people.roles[k]
        self._add_places(people.select(people.placed), time_s)

    def _add_places(self, people: People, time_s: float) -> None:
        self._follow_crowd(dict(zip(people.ids.tolist(), people.ground, strict=True)))
        if not len(people.ids):
            return
        inside, in_goal_zone = self._pitch.contains(people.ground, TOUCHLINE_SLACK), self._in_goal_zone(people.ground)
        mean_x, _ = people.ground.mean(0)
        for k, track in enumerate(people.ids.tolist()):
            fragment, (x, y) = self.fragments[track], people.ground[k].tolist()
            fragment.placed += 1
            fragment.off_pitch += not inside[k]
            fragment.in_goal_zone += bool(in_goal_zone[k])
            fragment.x_sum += x
            fragment.relative_x_sum += x - mean_x
            fragment.tail.append(Sighting(time_s, x, y, *self._crowd.tolist()))
            if len(fragment.head) < END_SAMPLES:
                fragment.head.append(fragment.tail[-1])

    def _follow_crowd(self, places: dict[int, Array]) -> None:
        if moves := [place - self._last_places[t] for t, place in places.items() if t in self._last_places]:
            self._crowd = self._crowd + np.clip(moves, -LONGEST_MOVE, LONGEST_MOVE).mean(0)
        self._last_places = places

    def _in_goal_zone(self, ground: Array) -> Array:
        """Who stands where a keeper does: in front of a goal, and about the last before it."""
        x, y = ground.T
        depth = np.where(np.abs(y) < KEEPER_HALF_WIDTH, np.abs(x), 0)
        deepest_at_that_end = (depth * (x[:, None] * x > 0)).max(1)
        return (depth > deepest_at_that_end - KEEPER_SLACK) & (depth > self._pitch.length / 2 - KEEPER_RANGE)
