"""A tracklet is an unbroken part of a track that shows one person, kept as running sums over its detections."""

from collections import defaultdict, deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from common.arrays import Array
from tracking_players.identity.features import FEATURE_SIZE
from tracking_players.people import ROLES
from tracking_players.shirts.votes import NUMBERS
from tracking_players.teams.kits import KIT_SIZE
from tracking_players.teams.places import Post

END_SAMPLES = 8  # detections at each end that give its place and velocity


class Sample(NamedTuple):
    time_s: float
    x: float
    y: float
    crowd_x: float  # how far the people in view have moved on average since the video began
    crowd_y: float


@dataclass
class Tracklet:
    """Sums over one track's detections, those at its ends, and its place once a second."""

    track_id: int
    shot: int
    start_s: float
    end_s: float
    is_play: bool = True  # seen by the main camera
    count: int = 0
    score_sum: float = 0.0
    kit_weight: float = 0.0
    kit_sum: Array = field(default_factory=lambda: np.zeros(KIT_SIZE))
    role_sum: Array = field(default_factory=lambda: np.zeros(len(ROLES)))
    clear: int = 0
    graphic_votes: int = 0  # detections judged a graphic, less those judged not to be
    placed: int = 0  # detections with a camera; the rest is about these
    against_boards: int = 0
    odd_size_sum: float = 0.0  # squared log of the stature over that of the others in view, with a cap on each
    place_score_sum: Array = field(default_factory=lambda: np.zeros(len(Post)))
    route: dict[int, tuple[float, float]] = field(default_factory=dict)  # by whole second
    head: list[Sample] = field(default_factory=list)
    tail: deque[Sample] = field(default_factory=lambda: deque(maxlen=END_SAMPLES))
    strays: int = 0  # clear detections whose kit was more likely someone else's
    features_sum: Array = field(default_factory=lambda: np.zeros(FEATURE_SIZE))  # over the clear detections
    votes: Array = field(default_factory=lambda: np.zeros(NUMBERS, np.float32))  # for each shirt number

    @property
    def middle_s(self) -> float:
        return (self.start_s + self.end_s) / 2

    @property
    def features(self) -> Array:
        return self.features_sum / (self.clear or np.nan)

    @property
    def kit(self) -> Array:
        return self.kit_sum / self.kit_weight

    @property
    def mean_score(self) -> float:
        return self.score_sum / self.count

    @property
    def crowded_share(self) -> float:
        return 1 - self.clear / self.count

    @property
    def steady_share(self) -> float:
        """Low for a track that passed to someone in another kit."""
        return 1 - self.strays / max(self.clear, 1)

    @property
    def boards_share(self) -> float:
        return self.against_boards / self.count

    @property
    def is_graphic(self) -> bool:
        return self.graphic_votes > 0

    @property
    def place_scores(self) -> Array:
        """The mean for each Post; zeros without a camera."""
        return self.place_score_sum / max(self.placed, 1)


def places_by_second(players: list[Tracklet]) -> dict[int, list[tuple[float, float]]]:
    places = defaultdict(list)
    for player in players:
        for second, place in player.route.items():
            places[second].append(place)
    return places
