"""Finds where a track passed to someone in another kit, as it can in a duel, so that it is cut there."""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from tracking_players.people import People, TrackedFrame
from tracking_players.teams.colour_model import ColourModel

# In log likelihood, with Gaussian errors: unlike heavy tails, they hear a detection that is unusual for both teams.
MOST_EVIDENCE = 2.5  # of one detection against a kit, as it may be misread
SWITCH_COST = 9.0  # four clear detections in the other kit
CROWDED_WEIGHT = 0.4  # of a detection whose box holds part of someone else
NO_KNOWN_KIT = 3.5  # whitened distance from the nearest, at which a detection fades out, as against the boards
LOOK_BACK_S = 30.0  # how long a cut may still be revised, and so how many frames are held
MOST_PARTS = 1000  # a part's id is its track's times this, plus its number


class _KitHistory:
    """Viterbi's algorithm over one track: for each kit, the best score and cuts of a history that ends in it."""

    def __init__(self, kits: int) -> None:
        self._scores, self._cuts_s = [0.0] * kits, [tuple[float, ...]()] * kits

    @property
    def cuts_s(self) -> tuple[float, ...]:
        return self._cuts_s[self._scores.index(max(self._scores))]

    def add(self, scores: list[float], time_s: float) -> None:
        by_switching, cuts_s = max(self._scores) - SWITCH_COST, (*self.cuts_s, time_s)
        for kit, score in enumerate(scores):
            if self._scores[kit] < by_switching:
                self._scores[kit], self._cuts_s[kit] = by_switching, cuts_s
            self._scores[kit] += score


class SwitchFinder:
    def __init__(self, colours: ColourModel) -> None:
        self._colours, self._kits = colours, colours.kits
        self._histories: dict[int, _KitHistory] = {}
        self._cuts_s: dict[int, list[float]] = {}  # final

    def find(self, frames: Iterable[TrackedFrame]) -> Iterator[TrackedFrame]:
        """Learn the switches, and give the frames back cut at them."""
        held: deque[TrackedFrame] = deque()
        for frame in frames:
            self._add(frame.people, frame.time_s)
            held.append(frame)
            while frame.time_s - held[0].time_s > LOOK_BACK_S:
                yield self._settle(held.popleft())
        yield from map(self._settle, held)

    def cut(self, frame: TrackedFrame) -> TrackedFrame:
        """The same frame, with an id of its own for each part of a track."""
        if not len(tracks := frame.people.ids):
            return frame
        parts = [bisect_right(self._cuts_s.get(track, ()), frame.time_s) for track in tracks.tolist()]
        ids = tracks * MOST_PARTS + np.minimum(parts, MOST_PARTS - 1).astype(int)
        return replace(frame, people=replace(frame.people, ids=ids))

    def _add(self, people: People, time_s: float) -> None:
        if self._colours.teams is None or not len(people.ids):
            return
        squared_gaps = self._colours.squared_gaps(people.kits, self._kits)
        nearest = squared_gaps.min(1, keepdims=True)
        weights = np.where(people.clear, 1, CROWDED_WEIGHT)[:, None] * np.exp(-((nearest / NO_KNOWN_KIT**2) ** 2))
        scores = -weights * np.minimum((squared_gaps - nearest) / 2, MOST_EVIDENCE)
        for track, row in zip(people.ids.tolist(), scores.tolist(), strict=True):
            if track not in self._histories:
                self._histories[track] = _KitHistory(len(self._kits))
            self._histories[track].add(row, time_s)

    def _settle(self, frame: TrackedFrame) -> TrackedFrame:
        for track in frame.people.ids.tolist():
            if track in self._histories and frame.time_s in self._histories[track].cuts_s:
                self._cuts_s.setdefault(track, []).append(frame.time_s)
        return self.cut(frame)
