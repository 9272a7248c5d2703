"""Finds where a track passed from a player to an opponent, as it can in a duel, so that it is cut there."""

from bisect import bisect_right
from dataclasses import dataclass, field, replace

import numpy as np

from common.arrays import Array
from tracking_players.teams import OTHER_KIT
from tracking_players.tracker import People

PROOF = 3.5  # clear sightings in the other kit
NOISY_KIT = 0.25  # how far one sighting may be from its kit
CROWDED_WEIGHT = 0.3
MOST_PARTS = 1000


@dataclass
class _Watch:
    """A cumulative sum of the evidence for each team, and since when it has been rising."""

    team: int | None = None
    sums: list[float] = field(default_factory=lambda: [0.0, 0.0])
    since_s: list[float] = field(default_factory=lambda: [0.0, 0.0])
    cuts_s: list[float] = field(default_factory=list)


class SwitchFinder:
    def __init__(self, team_kits: Array | None) -> None:
        self._kits = team_kits
        self._watches: dict[int, _Watch] = {}

    def add(self, people: People, time_s: float) -> None:
        if self._kits is None or not len(people.ids):
            return
        apart = np.linalg.norm(self._kits[0] - self._kits[1])
        gaps = np.linalg.norm(people.kits[:, None] - self._kits, axis=2) / apart
        weights = np.where(people.clear, 1, CROWDED_WEIGHT) * (gaps.min(1) < max(OTHER_KIT, NOISY_KIT / apart))
        leanings = (1.5 * (gaps[:, 1] ** 2 - gaps[:, 0] ** 2)).clip(-1, 1) * weights
        for track, leaning in zip(people.ids.tolist(), leanings.tolist(), strict=True):
            watch = self._watches.setdefault(track, _Watch())
            for team, evidence in enumerate((leaning, -leaning)):
                watch.since_s[team] = watch.since_s[team] if watch.sums[team] else time_s
                watch.sums[team] = max(watch.sums[team] + evidence, 0.0) * (team != watch.team)
                if watch.sums[team] >= PROOF:
                    watch.cuts_s += [watch.since_s[team]] * (watch.team is not None)
                    watch.team, watch.sums = team, [0.0, 0.0]

    def cut(self, people: People, time_s: float) -> People:
        """The same people, with an id of its own for each part of a track."""
        parts = [
            bisect_right(self._watches[t].cuts_s, time_s) if t in self._watches else 0 for t in people.ids.tolist()
        ]
        return replace(people, ids=people.ids * MOST_PARTS + np.minimum(parts, MOST_PARTS - 1).astype(int))
