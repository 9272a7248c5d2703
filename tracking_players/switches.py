"""Finds where a track passed from a player to an opponent, as it can in a duel, so that it is cut there."""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from common.arrays import Array
from tracking_players.people import People, TrackedFrame
from tracking_players.teams import OTHER_KIT, team_gap

PROOF = 3.5  # clear sightings in the other kit; fewer may be a misreading
NOISY_KIT = 0.25  # how far one sighting may be from its kit
CROWDED_WEIGHT = 0.3  # of a sighting whose box holds part of someone else
LEANING_GAIN = 1.5  # a kit counts in full from a sixth of the way between the teams
LOOK_BACK_S = 30.0  # the furthest back that a cut is placed, and so how many frames are held
MOST_PARTS = 1000  # a part's id is its track's times this, plus its number


@dataclass
class _Cusum:
    """A cumulative sum of the evidence for each team, and since when it has been rising."""

    team: int | None = None
    sums: list[float] = field(default_factory=lambda: [0.0, 0.0])
    since_s: list[float] = field(default_factory=lambda: [0.0, 0.0])
    cuts_s: list[float] = field(default_factory=list)

    def add(self, leaning: float, time_s: float) -> None:
        """`leaning` is from 1 for team 0's kit to -1 for team 1's."""
        for team, evidence in enumerate((leaning, -leaning)):
            if not self.sums[team]:
                self.since_s[team] = time_s
            if team != self.team:
                self.sums[team] = max(self.sums[team] + evidence, 0.0)
            if self.sums[team] >= PROOF:
                if self.team is not None:
                    self.cuts_s.append(max(self.since_s[team], time_s - LOOK_BACK_S))
                self.team, self.sums = team, [0.0, 0.0]


class SwitchFinder:
    def __init__(self, team_kits: Array | None) -> None:
        self._kits = team_kits
        self._tracks: dict[int, _Cusum] = {}

    def find(self, frames: Iterable[TrackedFrame]) -> Iterator[TrackedFrame]:
        """Learn the switches, and give the frames back cut at them."""
        held: deque[TrackedFrame] = deque()
        for frame in frames:
            self._add(frame.people, frame.time_s)
            held.append(frame)
            while frame.time_s - held[0].time_s > LOOK_BACK_S:
                yield self.cut(held.popleft())
        yield from map(self.cut, held)

    def cut(self, frame: TrackedFrame) -> TrackedFrame:
        """The same frame, with an id of its own for each part of a track."""
        tracks = frame.people.ids
        parts = [
            bisect_right(self._tracks[t].cuts_s, frame.time_s) if t in self._tracks else 0 for t in tracks.tolist()
        ]
        ids = tracks * MOST_PARTS + np.minimum(parts, MOST_PARTS - 1).astype(int)
        return replace(frame, people=replace(frame.people, ids=ids))

    def _add(self, people: People, time_s: float) -> None:
        if self._kits is None or not len(people.ids):
            return
        gap = team_gap(self._kits)
        from_first, from_second = np.linalg.norm(people.kits[:, None] - self._kits, axis=2).T / gap
        in_a_team_kit = np.minimum(from_first, from_second) < max(OTHER_KIT, NOISY_KIT / gap)
        weights = np.where(people.clear, 1, CROWDED_WEIGHT) * in_a_team_kit
        leanings = (LEANING_GAIN * (from_second**2 - from_first**2)).clip(-1, 1) * weights
        for track, leaning in zip(people.ids.tolist(), leanings.tolist(), strict=True):
            self._tracks.setdefault(track, _Cusum()).add(leaning, time_s)
