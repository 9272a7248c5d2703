"""Finds logo wipes: for a moment, the picture fills with colours that neither the shot before nor the next one has."""

from dataclasses import dataclass, field
from functools import reduce
from itertools import compress

import numpy as np

from calibration.shots.thumbnail import Thumbnail, unmixed
from common.arrays import Array
from pipeline.views.cues.records import Wipe

SAMPLE_EVERY_S = 0.03  # so that 50 fps is looked at as 25 is
REACH_S = 0.8  # from a wipe's peak to the frames on either side that are clear of it
SIDE_S = 0.15  # of each neighbouring shot, from which its colours are taken
# Shares of the picture in foreign colours, which neither neighbouring shot has.
COVERED = 0.45  # the least at a wipe's peak
SHOWING = 0.2  # relative to the peak: below this, a frame is outside the wipe
PARTLY = 0.8  # relative to the peak: below this, a frame is only partly covered
LEAST_PARTLY = 2  # partly covered frames that a gradual wipe must have
# The share of the old picture that a wipe's first frame keeps, within these grey levels; a cut keeps none.
LEAST_KEPT, SAME_LEVELS = 0.2, 25
FLAT_SHARE, FLAT_LEVELS = 0.5, 1  # a logo that is cut in without a transition is recognised by its flat colours
NO_DISSOLVE = 0.45  # the least `unmixed` at the peak; it rules out dissolves, which also make new colours
# Layouts of one logo correlate this well at their best, and differ by at most these grey levels.
SAME_LOGO, SAME_LOGO_LEVELS = 0.85, 22
PLAIN = 8  # grey levels of spread in a layout; a flash or a fade to black has less, and is no logo
MOST_LOGOS = 12  # remembered; a broadcast has a few, and the rest are people who pass the camera


@dataclass
class Sample:
    frame: int
    time_s: float
    palette: Array
    layout: Array


@dataclass
class Logo:
    number: int
    layouts: Array  # (n, height, width, 3), of the frames that it covers


@dataclass
class WipeFinder:
    samples: list[Sample] = field(default_factory=list)
    logos: list[Logo] = field(default_factory=list)  # the most recently seen comes last
    next_logo: int = 0
    clear_s: float = 0.0  # when the last wipe ended

    def update(self, thumbnail: Thumbnail, frame: int, time_s: float) -> Wipe | None:
        """A wipe is reported once, REACH_S after it covered the picture."""
        if self.samples and time_s - self.samples[-1].time_s < SAMPLE_EVERY_S:
            return None
        self.samples = [sample for sample in self.samples if time_s - sample.time_s <= 2 * REACH_S + SIDE_S]
        self.samples.append(Sample(frame, time_s, thumbnail.palette, thumbnail.layout))
        times = np.array([sample.time_s for sample in self.samples])
        middle = int(np.searchsorted(times, time_s - REACH_S))
        if times[middle] - times[0] < REACH_S / 2 or times[middle] < self.clear_s + REACH_S / 2:
            return None
        at_sides = (times <= times[0] + SIDE_S) | (times >= time_s - SIDE_S)
        known = reduce(np.maximum, [sample.palette for sample in compress(self.samples, at_sides.tolist())])
        if _foreign(self.samples[middle], known) < COVERED:
            return None
        return self._wipe_around(middle, np.array([_foreign(sample, known) for sample in self.samples]))

    def _wipe_around(self, middle: int, foreign: Array) -> Wipe | None:
        clear = np.flatnonzero(foreign < SHOWING * foreign.max())  # the sides always are
        if middle in clear:
            return None
        before, after = clear[clear < middle].max(), clear[clear > middle].min()
        inside, shares = self.samples[before + 1 : after], foreign[before + 1 : after]
        is_partly = shares < PARTLY * shares.max()
        ends = self.samples[before].layout, self.samples[after].layout
        is_kept = (np.abs(inside[0].layout.astype(int) - ends[0]) < SAME_LEVELS).all(2)
        is_gradual = is_kept.mean() >= LEAST_KEPT and is_partly.sum() >= LEAST_PARTLY
        height = inside[shares.argmax()].layout
        if not (is_gradual or _is_drawn(height)) or unmixed(ends[0], height, ends[1]) < NO_DISSOLVE:
            return None
        self.clear_s = inside[-1].time_s
        layouts = np.array([sample.layout for sample, share in zip(inside, shares, strict=True) if share >= COVERED])
        return Wipe(self.samples[before].frame, self.samples[after].frame, self.recognise(layouts))

    def recognise(self, layouts: Array) -> int:
        """The number of the logo that looks like this, which may be a new one."""
        logo = next((logo for logo in reversed(self.logos) if _is_same(logo.layouts, layouts)), None)
        if logo is None:
            logo, self.next_logo = Logo(self.next_logo, layouts), self.next_logo + 1
        self.logos = [*(other for other in self.logos if other is not logo), logo][-MOST_LOGOS:]
        return logo.number


def _foreign(sample: Sample, known: Array) -> float:
    return float(np.maximum(sample.palette - known, 0).sum())


def _is_drawn(layout: Array) -> bool:
    steps = np.abs(np.diff(layout.astype(int), axis=0)).max(2)
    return bool((steps <= FLAT_LEVELS).mean() > FLAT_SHARE and layout.std((0, 1)).max() > PLAIN)


def _is_same(first: Array, second: Array) -> bool:
    """Whether any frame of one wipe is a frame of the other."""
    a, b = (layouts.reshape(len(layouts), -1, 3).astype(np.float32) for layouts in (first, second))
    levels = np.abs(a[:, None] - b).mean((2, 3))
    a, b = ((part - part.mean(1, keepdims=True)).reshape(len(part), -1) for part in (a, b))
    spreads = np.outer(a.std(1).clip(PLAIN), b.std(1).clip(PLAIN))
    return bool(((a @ b.T / a.shape[1] / spreads > SAME_LOGO) & (levels < SAME_LOGO_LEVELS)).any())
