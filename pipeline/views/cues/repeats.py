"""Recognises play that was shown before: the players stand as they did then, and move on as they did."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.stats import siegelslopes

from common.arrays import Array

MEMORY_S = 150.0  # a goal is still being replayed after two minutes
KEEP_EVERY_S, COMPARE_EVERY_S = 0.2, 0.3
COMPARE_FOR_S = 10.0  # from a shot's start; if nothing was repeated by then, nothing will be
FEWEST_PEOPLE, MOST_PEOPLE = 6, 24
FAR = 2.0  # metres at which a person's distance from the nearest one in the earlier moment is capped
SAME_PLACES = 0.9  # mean metres within which two moments match, after removing their common shift
# A match's distance must be below DISTINCT times that of any moment OTHER_MOMENT_S away, or the players were just
# standing.
OTHER_MOMENT_S, DISTINCT = 1.5, 0.7
LEAST_MATCHES, LEAST_SPAN_S = 3, 0.5  # the fewest matches, and the shortest span of earlier play, for a repeat
ON_TIME_S, LEAST_ON_TIME = 0.35, 0.6  # how near the matches must lie to one playback speed, and what share of them
SPEEDS = (0.15, 1.4)  # of a replay, against the play
SAME_EDIT_S = 0.4  # a shot that repeats from cut to cut is a video joined to itself, not a replay


@dataclass
class Match:
    time_s: float
    earlier_s: float
    is_same_edit: bool


class Repeat(NamedTuple):
    speed: float | None  # of the repeated play, if this is a repeat
    is_new: bool  # it was compared, and is like nothing earlier


@dataclass
class RepeatFinder:
    # The remembered moments: when, when their shot began, and (n, MOST_PEOPLE, 2) places, padded with NaN.
    times: Array = field(default_factory=lambda: np.empty(0))
    shot_starts: Array = field(default_factory=lambda: np.empty(0))
    places: Array = field(default_factory=lambda: np.empty((0, MOST_PEOPLE, 2), np.float32))
    # Of the current shot.
    start_s: float = 0.0
    compared_s: float | None = None
    matches: list[Match] = field(default_factory=list)
    misses: int = 0

    def begin_shot(self, time_s: float) -> None:
        self.start_s, self.compared_s, self.matches, self.misses = time_s, None, [], 0

    def add(self, places: Array, time_s: float) -> Repeat | None:
        """Take the places (n, 2) of a detection frame's people. Returns a new verdict on the shot, if there is one."""
        if len(places) < FEWEST_PEOPLE:
            return None
        places = places[:MOST_PEOPLE].astype(np.float32)
        self._remember(places, time_s)
        is_due = self.compared_s is None or time_s - self.compared_s >= COMPARE_EVERY_S
        earlier = np.flatnonzero(self.times < self.start_s)
        if not is_due or time_s - self.start_s > COMPARE_FOR_S or not len(earlier):
            return None
        self.compared_s = time_s
        self._compare(places, time_s, earlier)
        speed = _steady_speed(self.matches)
        return Repeat(speed, speed is None and self.misses >= max(LEAST_MATCHES, len(self.matches)))

    def _remember(self, places: Array, time_s: float) -> None:
        if len(self.times) and time_s - self.times[-1] < KEEP_EVERY_S:
            return
        padded, kept = np.full((1, MOST_PEOPLE, 2), np.nan, np.float32), self.times > time_s - MEMORY_S
        padded[0, : len(places)] = places
        self.times, self.shot_starts = np.r_[self.times[kept], time_s], np.r_[self.shot_starts[kept], self.start_s]
        self.places = np.concatenate([self.places[kept], padded])

    def _compare(self, places: Array, time_s: float, earlier: Array) -> None:
        gaps, times, starts = _gaps(places, self.places[earlier]), self.times[earlier], self.shot_starts[earlier]
        best = gaps.argmin()
        rivals = gaps[(starts == starts[best]) & (np.abs(times - times[best]) > OTHER_MOMENT_S)]
        if gaps[best] > SAME_PLACES:
            self.misses += 1
        elif gaps[best] < DISTINCT * rivals.min(initial=FAR):
            is_same_edit = abs((times[best] - starts[best]) - (time_s - self.start_s)) < SAME_EDIT_S
            self.matches.append(Match(time_s, float(times[best]), bool(is_same_edit)))


def _gaps(places: Array, moments: Array) -> Array:
    """For each of `moments`, the mean distance from `places` to its nearest person, after their common shift."""
    now, then = (points[..., 0] + 1j * points[..., 1] for points in (places, np.nan_to_num(moments, nan=1e3)))
    offsets = then[:, None] - now[:, None]
    nearest = np.take_along_axis(offsets, np.abs(offsets).argmin(2)[..., None], 2)[..., 0]
    is_near = np.abs(nearest) < FAR
    shift = (nearest * is_near).sum(1, keepdims=True) / (is_near.sum(1, keepdims=True) + 1)
    return np.asarray(np.minimum(np.abs(nearest - shift), FAR).mean(1))


def _steady_speed(matches: list[Match]) -> float | None:
    if len(matches) < LEAST_MATCHES or np.mean([match.is_same_edit for match in matches]) >= LEAST_ON_TIME:
        return None
    now, then = np.array([(match.time_s, match.earlier_s) for match in matches]).T
    speed, offset = siegelslopes(then, now)
    on_time = then[np.abs(then - speed * now - offset) < ON_TIME_S]
    is_steady = len(on_time) >= max(LEAST_MATCHES, LEAST_ON_TIME * len(then)) and np.ptp(on_time) >= LEAST_SPAN_S
    return float(speed) if is_steady and min(SPEEDS) < speed < max(SPEEDS) else None
