"""Summaries of the tracker's tracks. A fragment is one of them: a person for as long as they were followed."""

from collections import deque
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array, median
from tracking_players.kits import KIT_SIZE
from tracking_players.looks import LOOKS_SIZE
from tracking_players.people import ROLES, People
from tracking_players.places import Post, against_boards, place_scores
from tracking_players.shirts.votes import NUMBERS, votes_of

END_SAMPLES = 8  # sightings at each end that give its place and velocity
CROWDED_WEIGHT = 0.1  # of the kit in a box that holds part of someone else
CROWDED_VOTE = 0.3  # and of the number in it, which may be theirs
LONGEST_MOVE = 1  # metres between key frames; more is an error, which must not move the whole crowd
ODDEST_SIZE = 0.5  # half or twice the size; a moment on the ground must not outweigh a whole track
OTHER_PERSON = 0.3  # kit distance from a track's mean beyond which a sighting is more likely of someone else


class Sighting(NamedTuple):
    time_s: float
    x: float
    y: float
    crowd_x: float  # how far the people in view have moved on average since the video began
    crowd_y: float


@dataclass
class Fragment:
    """Sums over one track's sightings, those at its ends, and its place once a second."""

    track_id: int
    shot: int
    start_s: float
    end_s: float
    count: int = 0
    score_sum: float = 0.0
    kit_weight: float = 0.0
    kit_sum: Array = field(default_factory=lambda: np.zeros(KIT_SIZE))
    role_sum: Array = field(default_factory=lambda: np.zeros(len(ROLES)))
    clear: int = 0
    graphic_votes: int = 0  # sightings judged a graphic, less those judged not to be
    placed: int = 0  # sightings with a camera; the rest is about these
    against_boards: int = 0
    odd_size_sum: float = 0.0  # squared log of the stature over that of the others in view, at most ODDEST_SIZE each
    place_score_sum: Array = field(default_factory=lambda: np.zeros(len(Post)))
    route: dict[int, tuple[float, float]] = field(default_factory=dict)  # by whole second
    head: list[Sighting] = field(default_factory=list)
    tail: deque[Sighting] = field(default_factory=lambda: deque(maxlen=END_SAMPLES))
    strays: int = 0  # clear sightings whose kit was more likely someone else's
    looks_sum: Array = field(default_factory=lambda: np.zeros(LOOKS_SIZE))  # over the clear sightings
    votes: Array = field(default_factory=lambda: np.zeros(NUMBERS, np.float32))  # for each shirt number

    @property
    def looks(self) -> Array:
        return self.looks_sum / (self.clear or np.nan)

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

    @staticmethod
    def joined(chain: list["Fragment"]) -> "Fragment":
        """One summary of fragments that follow each other."""
        sums: dict[str, Any] = {name: sum(getattr(part, name) for part in chain) for name in _SUMS}
        route = {second: place for part in reversed(chain) for second, place in part.route.items()}
        return replace(chain[0], end_s=chain[-1].end_s, tail=chain[-1].tail, route=route, **sums)


_SUMS: tuple[str, ...] = (
    "count",
    "score_sum",
    "kit_weight",
    "kit_sum",
    "role_sum",
    "clear",
    "graphic_votes",
    "placed",
    "place_score_sum",
)
_SUMS += "against_boards", "odd_size_sum", "strays", "looks_sum", "votes"


class FragmentBook:
    """Collects a fragment per track from the key frames, and how a kit's looks vary within a track."""

    def __init__(self, pitch: Pitch) -> None:
        self.fragments: dict[int, Fragment] = {}
        self._pitch, self._crowd = pitch, np.zeros(2)
        self._last_places: dict[int, Array] = {}
        self._scatter, self._scatter_weight = np.zeros((KIT_SIZE, KIT_SIZE)), 0.0

    @property
    def kit_covariance(self) -> Array:
        """Of one person's sightings, as they turn, blur and pass through shadows."""
        return self._scatter / max(self._scatter_weight, 1)

    def add(self, people: People, time_s: float, shot: int) -> None:
        changes, kits = [], people.kits * np.where(people.clear, 1, CROWDED_WEIGHT)[:, None]
        votes = votes_of(people.readings) * np.where(people.clear, 1, CROWDED_VOTE)[:, None]
        plain = (part.tolist() for part in (people.ids, people.clear, people.scores, people.graphic, votes.any(1)))
        for k, (track, is_clear, score, graphic, has_votes) in enumerate(zip(*plain, strict=True)):
            if track not in self.fragments:
                self.fragments[track] = Fragment(track, shot, time_s, time_s)
            fragment = self.fragments[track]
            if is_clear and fragment.clear:
                changes.append(people.kits[k] - fragment.kit)
                fragment.strays += bool(changes[-1] @ changes[-1] > OTHER_PERSON**2)
            fragment.end_s, fragment.count = time_s, fragment.count + 1
            fragment.score_sum += score
            fragment.kit_weight += 1.0 if is_clear else CROWDED_WEIGHT
            fragment.kit_sum += kits[k]
            fragment.role_sum += people.roles[k]
            fragment.graphic_votes += {1: 1, 0: -1}.get(graphic, 0)
            if is_clear:
                fragment.clear += 1
                fragment.looks_sum += people.looks[k]
            if has_votes:
                fragment.votes += votes[k]
        self._add_changes(np.reshape(changes, (-1, KIT_SIZE)))
        self._add_places(people.select(people.placed), time_s)

    def _add_changes(self, changes: Array) -> None:
        weights = np.exp(-((np.linalg.norm(changes, axis=1) / OTHER_PERSON) ** 4))
        self._scatter += (weights * changes.T) @ changes
        self._scatter_weight += weights.sum()

    def _add_places(self, people: People, time_s: float) -> None:
        self._follow_crowd(dict(zip(people.ids.tolist(), people.ground, strict=True)))
        if not len(people.ids):
            return
        scores, backed = place_scores(people.ground, self._pitch), against_boards(people.ground, self._pitch)
        usual_stature = median(np.append(people.stature[~np.isnan(people.stature)], 1.0))
        odd_sizes = np.nan_to_num(np.log(people.stature / usual_stature) ** 2).clip(0, ODDEST_SIZE)
        for k, track in enumerate(people.ids.tolist()):
            fragment, (x, y) = self.fragments[track], people.ground[k].tolist()
            fragment.placed += 1
            fragment.place_score_sum += scores[k]
            fragment.against_boards += bool(backed[k])
            fragment.odd_size_sum += odd_sizes[k]
            fragment.route.setdefault(int(time_s), (x, y))
            fragment.tail.append(Sighting(time_s, x, y, *self._crowd.tolist()))
            if len(fragment.head) < END_SAMPLES:
                fragment.head.append(fragment.tail[-1])

    def _follow_crowd(self, places: dict[int, Array]) -> None:
        if moves := [place - self._last_places[t] for t, place in places.items() if t in self._last_places]:
            self._crowd = self._crowd + np.clip(moves, -LONGEST_MOVE, LONGEST_MOVE).mean(0)
        self._last_places = places
