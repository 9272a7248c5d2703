"""Tells slow motion from real time by the rhythm of people's steps.

A person's box widens and narrows with each step, and the step rate follows from the running speed. Slow motion scales
both alike, which fits no real gait: a slowed sprint has a walker's speed, but not a walker's steps.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from common.arrays import Array
from common.boxes import sizes
from tracking_players.people import People

# Steps a second at these speeds in m/s, from a walk to a sprint, as measured on broadcasts.
SPEEDS, STEP_RATES = (1.0, 1.6, 2.5, 4.5, 7.5), (1.75, 2.05, 2.7, 3.2, 4.2)
WINDOW_S, SHORTEST_WINDOW_S, FEWEST_BOXES = 1.6, 1.2, 9  # on the pitch: a few steps at a nearly steady speed
FLANK_HZ = 0.7  # the power at the step rate is compared with that this far to both sides, just beyond its peak
STEPS_SEEN_EVERY_S = 0.12  # the longest time between detections at which a runner's steps show
MOST_BOXES = 10_000  # about a minute and a half of play, which is ample

# The playback speeds that are tried, each with a handicap in standard errors. Neighbours differ by about as much as a
# short clip can resolve, so the rarer ones must fit clearly better.
PLAYBACK_SPEEDS = {1 / 2: 0.0, 2 / 5: 1.0, 1 / 3: 0.3, 1 / 4: 0.0, 1 / 5: 1.0, 1 / 8: 0.5}
REFUTED, CONFIRMED = -3.0, 2.0  # standard errors, for real time and for another speed
BETTERED = 4.0  # or by so many another speed fits better than real time; in 19 real-time clips, by under 2
FASTEST_PLAY = 8.5  # m/s that a tenth of the windows exceed at most, even in a counter-attack
SLOW_PLAY = 3.0  # and at least, in all of those clips but two with a set piece
Rows = list[tuple[float, ...]]  # of one track: time, x, y and the logarithm of the box's width over its height


class _Fit(NamedTuple):
    evidence: float  # in standard errors: positive if the boxes pulse at the step rates, negative if more slowly
    fast_speed: float  # m/s, which a tenth of the windows exceed


class Steps:
    """Collects people's boxes in live play. Leave replays out, since they are often slowed in a video that is not."""

    def __init__(self) -> None:
        self._rows, self._count = defaultdict[tuple[int, int], Rows](list), 0

    @property
    def is_full(self) -> bool:
        return self._count > MOST_BOXES

    def add(self, people: People, time_s: float, shot: int) -> None:
        if len(people.ids) and not self.is_full:
            used = people[people.clear & people.placed]
            for track, place, (width, height) in zip(used.ids, used.ground, sizes(used.boxes), strict=True):
                self._rows[shot, track].append((time_s, *place, np.log(width / height)))
            self._count += len(used.ids)

    @property
    def is_all_slow(self) -> bool:
        """Whether hardly anyone runs, as in slow motion or a stoppage. This shows in rare detections too."""
        return 0 < _fit(self._rows.values(), 1.0).fast_speed < SLOW_PLAY

    def playback_speed(self) -> float | None:
        """Such as 0.5 for half speed. It is 1 unless the steps refute real time, and None if they fit no speed."""
        real = _fit(self._rows.values(), 1.0)
        if real.evidence >= 0 or real.fast_speed / max(PLAYBACK_SPEEDS) > FASTEST_PLAY:
            return 1.0
        fits = {speed: _fit(self._rows.values(), speed) for speed in PLAYBACK_SPEEDS}
        possible = [k for k, fit in fits.items() if fit.evidence >= CONFIRMED and fit.fast_speed <= FASTEST_PLAY]
        best = max(possible, key=lambda speed: fits[speed].evidence - PLAYBACK_SPEEDS[speed], default=None)
        is_bettered = best is not None and fits[best].evidence - real.evidence >= BETTERED
        return best if real.evidence <= REFUTED or is_bettered else 1.0


def _windows(tracks: Iterable[Rows], playback: float) -> Iterator[tuple[Array, Array]]:
    """Times on the pitch about each window's middle, and the other columns. Windows overlap by half."""
    for track in map(np.array, tracks):
        times_s = track[:, 0] * playback
        for start_s in np.arange(times_s[0], times_s[-1], WINDOW_S / 2):
            inside = slice(*times_s.searchsorted((start_s, start_s + WINDOW_S)))
            if len(times_s[inside]) > 1 and np.ptp(times_s[inside]) >= SHORTEST_WINDOW_S:
                yield times_s[inside] - times_s[inside].mean(), track[inside, 1:]


def _fit(tracks: Iterable[Rows], playback: float) -> _Fit:
    """How well the steps agree with the video playing at this speed."""
    contrasts, speeds = [], []
    for times_s, values in _windows(tracks, playback):
        slopes = times_s @ values / (times_s @ times_s)
        speeds.append(speed := np.hypot(*slopes[:2]))
        rate = np.interp(speed, SPEEDS, STEP_RATES)
        pulse = values[:, 2] - values[:, 2].mean() - slopes[2] * times_s
        is_sampled = len(times_s) >= FEWEST_BOXES and rate * np.median(np.diff(times_s)) <= 0.5  # twice a step
        if min(SPEEDS) < speed < max(SPEEDS) and is_sampled and pulse.any():
            waves = np.exp(2j * np.pi * np.outer(rate + np.array([-FLANK_HZ, 0, FLANK_HZ]), times_s))
            below, at, above = np.abs(waves @ pulse) ** 2 / (len(pulse) * (pulse @ pulse))
            contrasts.append(at - (below + above) / 2)
    overlap = 1.5  # by which the variance grows, since neighbouring windows share half their boxes
    evidence = np.sum(contrasts) / np.sqrt(overlap * np.square(contrasts).sum()) if contrasts else 0
    return _Fit(float(evidence), float(np.quantile(speeds or [0], 0.9)))
