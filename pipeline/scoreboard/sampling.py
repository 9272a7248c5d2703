"""Chooses which strips to read: few while the clock runs evenly, and more around each change."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from pathlib import Path

from common.arrays import Array
from common.picture import Region
from pipeline.scoreboard.graphic import Reading, fixed_places, read_graphic
from pipeline.scoreboard.strips import load_strips
from pipeline.scoreboard.timeline import runs_on

STRIDE = 7  # strips between the first readings, about 20 s of a long video
FIRST_SEARCHES, SEARCH_EVERY = 3, 6  # failed readings at which the graphic is looked for anew: the first, then so often
MOST_REGIONS = 2
WHOLE = 2  # the score of a reading that has both the clock and the goals
COMPARED = (-3, 3)  # the strips, before or after, in which a graphic's edges must stay in place


class GraphicReader:
    def __init__(self, paths: list[Path], times_s: Array) -> None:
        self._paths, self._times_s = paths, times_s
        self._regions: list[Region] = []
        self._readings: dict[int, Reading | None] = {}

    def read_all(self, wanted: Iterable[int] = ()) -> dict[int, Reading]:
        """By the strip's index, in order. `wanted` are read in any case if there is a graphic."""
        count = len(self._paths)
        self._survey(sorted({*range(0, count, STRIDE), count // 2, count - 1}))
        if self._regions:
            self._read(wanted)
            self._refine(lambda reading: reading.clock_s is not None, self._clock_runs_on)
            self._refine(lambda reading: reading.score is not None, self._score_stays)
        return {index: reading for index, reading in sorted(self._readings.items()) if reading}

    def _survey(self, indices: list[int]) -> None:
        failures, regions_tried = 0, {}
        for index in indices:
            self._read([index])
            failures += (is_partial := _worth(self._readings[index]) < WHOLE)
            if is_partial and (failures <= FIRST_SEARCHES or failures % SEARCH_EVERY == 0):
                self._search(index)
            regions_tried[index] = self._regions
        for index in indices:  # those before the graphic was found
            if not self._readings[index] and regions_tried[index] is not self._regions:
                del self._readings[index]
        self._read(indices)

    def _search(self, index: int) -> None:
        others = [index + step for step in COMPARED if 0 <= index + step < len(self._paths)] or [index]
        strips, other = (load_strips(self._paths[k]) for k in (index, others[-1]))
        if strips is None or other is None:
            return
        for place in fixed_places([strips, other]):
            if (reading := read_graphic(strips, place)) and _worth(reading) > _worth(self._readings[index]):
                self._readings[index] = reading
                self._regions = [reading.region, *self._regions][:MOST_REGIONS]
            if _worth(reading) == WHOLE:
                return

    def _read(self, indices: Iterable[int]) -> None:
        for index in set(indices) - set(self._readings):
            strips = load_strips(self._paths[index]) if self._regions else None
            found = (read_graphic(strips, region) for region in self._regions if strips is not None)
            self._readings[index] = next(filter(None, found), None)

    def _refine(self, has: Callable[[Reading], bool], agree: Callable[[int, int], bool]) -> None:
        """Bisect towards the last strip before each change and the first one after it, and towards the video's ends."""
        while True:
            tried, wanted = sorted(self._readings), set()
            known = [k for k, index in enumerate(tried) if (reading := self._readings[index]) and has(reading)]
            for before, after in pairwise([None, *known, None]):
                if before is None or after is None or not agree(tried[before], tried[after]):
                    gaps = [*([] if before is None else [before]), *([] if after is None else [after - 1])]
                    wanted |= {(tried[gap] + tried[gap + 1]) // 2 for gap in gaps if 0 <= gap < len(tried) - 1}
            if wanted <= set(tried):
                return
            self._read(wanted)

    def _clock_runs_on(self, first: int, second: int) -> bool:
        """Or stands still, as it does before the kick-off."""
        before, after = (reading.clock_s for k in (first, second) if (reading := self._readings[k]))
        assert before is not None and after is not None
        return before == after or runs_on(after - before, self._times_s[second] - self._times_s[first])

    def _score_stays(self, first: int, second: int) -> bool:
        return (
            len({reading.score.goals for k in (first, second) if (reading := self._readings[k]) and reading.score}) == 1
        )


def _worth(reading: Reading | None) -> int:
    return (reading.clock_s is not None) + (reading.score is not None) if reading else 0
