"""Splits the tracker's tracks into tracklets wherever a track may have passed to someone else.

That is after the person was missed for a while, and where the kit changes, as in a duel. The tracker had to decide from
one box. The assignment sees all that follows, and joins the tracklets again if they are one person.
"""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from common.arrays import Array
from tracking_players.people import People, TrackedFrame
from tracking_players.teams.colour_model import ColourModel

TRUSTED_MISS_S = 0.4  # for so long, someone's motion alone says where they are
# In log likelihood, with Gaussian errors: unlike heavy tails, they also count a kit that is unusual for both teams.
MOST_EVIDENCE = 2.5  # of one detection against a kit, as it may be misread
SWITCH_COST = 9.0  # four clear detections in the other kit
CROWDED_WEIGHT = 0.4  # of a detection whose box holds part of someone else
NO_KNOWN_KIT = 3.5  # whitened distance from the nearest kit at which a detection stops counting, as against the boards
LOOK_BACK_S = 30.0  # how long a split may still be revised, and so how many frames are held
MOST_PARTS = 1000  # a tracklet's id is its track's times this, plus its number


class _History:
    """Viterbi's algorithm over one track: for each kit, the best score and the splits of a history that ends in it."""

    def __init__(self, kits: int, splits_s: tuple[float, ...] = ()) -> None:
        self._scores, self._splits_s = [0.0] * kits, [splits_s] * kits

    @property
    def splits_s(self) -> tuple[float, ...]:
        return self._splits_s[self._scores.index(max(self._scores))]

    def add(self, scores: list[float], time_s: float) -> None:
        by_switching, splits_s = max(self._scores) - SWITCH_COST, (*self.splits_s, time_s)
        for kit, score in enumerate(scores):
            if self._scores[kit] < by_switching:
                self._scores[kit], self._splits_s[kit] = by_switching, splits_s
            self._scores[kit] += score


class Splitter:
    def __init__(self, colours: ColourModel, join_gap_s: float) -> None:
        self._colours, self._kits, self._join_gap_s = colours, colours.kits, join_gap_s
        self._histories: dict[int, _History] = {}
        self._placed_s: dict[int, float] = {}  # when each track was last seen; NaN if that was without a camera
        self._detected_s = 0.0  # the last detection frame
        self._splits_s: dict[int, list[float]] = defaultdict(list)  # final

    def learn(self, frames: Iterable[TrackedFrame]) -> Iterator[TrackedFrame]:
        """Find the splits, and give the frames back as `split` would."""
        held: deque[TrackedFrame] = deque()
        for frame in frames:
            if len(frame.people.ids):
                self._add(frame.people, frame.time_s)
                held.append(frame)
                while frame.time_s - held[0].time_s > LOOK_BACK_S:
                    yield self._settle(held.popleft())
        yield from map(self._settle, held)

    def split(self, frame: TrackedFrame) -> TrackedFrame:
        """The same frame, with tracklets' ids in place of the tracks'."""
        if not len(tracks := frame.people.ids):
            return frame
        parts = [bisect_right(self._splits_s[track], frame.time_s) for track in tracks.tolist()]
        ids = tracks * MOST_PARTS + np.minimum(parts, MOST_PARTS - 1)
        return replace(frame, people=replace(frame.people, ids=ids))

    def _add(self, people: People, time_s: float) -> None:
        rows = zip(people.ids.tolist(), people.placed.tolist(), self._kit_scores(people).tolist(), strict=True)
        for track, is_placed, scores in rows:
            last_s = self._placed_s.get(track, np.nan)
            if track not in self._histories:
                self._histories[track] = _History(len(scores))
            # No split without a position on both sides of the gap, or after a long one: it could not be joined again.
            elif self._detected_s - last_s > TRUSTED_MISS_S and is_placed and time_s - last_s <= self._join_gap_s:
                self._histories[track] = _History(len(scores), (*self._histories[track].splits_s, time_s))
            self._histories[track].add(scores, time_s)
            self._placed_s[track] = time_s if is_placed else np.nan
        self._detected_s = time_s

    def _kit_scores(self, people: People) -> Array:
        """(people, kits) log likelihoods against each person's best kit."""
        if self._colours.teams is None:
            return np.zeros((len(people.ids), 1))
        squared_gaps = self._colours.squared_gaps(people.kits, self._kits)
        nearest = squared_gaps.min(1, keepdims=True)
        weights = np.where(people.clear, 1, CROWDED_WEIGHT)[:, None] * np.exp(-((nearest / NO_KNOWN_KIT**2) ** 2))
        return -weights * np.minimum((squared_gaps - nearest) / 2, MOST_EVIDENCE)

    def _settle(self, frame: TrackedFrame) -> TrackedFrame:
        for track in frame.people.ids.tolist():
            if frame.time_s in self._histories[track].splits_s:
                self._splits_s[track].append(frame.time_s)
        return self.split(frame)
