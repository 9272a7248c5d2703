"""Makes times that always increase from timestamps that may be missing, damaged, or spliced from several clocks."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

LONGEST_STEP_S = 600.0  # a larger jump in the timestamps is a splice, not a pause
SHORTEST_STEP_S = 1e-4  # a smaller one is a repeated timestamp
OUT_OF_ORDER = 8  # frames; a timestamp that is wrong by fewer is one of a few out of order, not a splice
LONGEST_PAUSE_S = 1.0  # variable frame rates have shorter gaps; a longer one is lost picture
LONGEST_PAUSE_FRAMES = 3  # unless the video is so slow that this many frames take longer
USUAL_STEP = 1.5  # frames; a longer step is believed only if the next timestamp agrees


def longest_pause_s(step_s: float) -> float:
    return max(LONGEST_PAUSE_S, LONGEST_PAUSE_FRAMES * step_s)


@dataclass
class Stretch:
    """Consecutive frames whose timestamps count from one origin, as do those of their sound."""

    origin_s: float  # the timestamp at time 0
    first_s: float
    last_s: float
    first_byte: int
    last_byte: int


@dataclass
class Clock:
    tick_s: float
    step_s: float
    next_stamp: Callable[[], int | None]  # of the frame after the one that is being read
    later_stamps: Callable[[], Sequence[int]] = list  # of the following seconds, in any order
    sure_length_s: float | None = None  # from a header; without one, a jump at either end is taken for damage
    patient: bool = True  # False, for live sources, checks the next frame only after a long step
    origin_s: float | None = None
    time_s: float | None = None
    mended: bool = False  # the last frame's time was corrected, so it cannot be sought by its timestamp
    stretches: list[Stretch] = field(default_factory=list)
    _earlier_origin_s: float | None = None

    def read(self, stamp: int | None, byte: int = 0) -> float:
        """The next frame's time. `byte` is its place in the file."""
        expected = 0.0 if self.time_s is None else self.time_s + self.step_s
        if stamp is None:
            self.time_s, self.mended = expected, True
            return expected
        stamp_s = stamp * self.tick_s
        if self.origin_s is None:
            self.origin_s = stamp_s - expected
        time_s = stamp_s - self.origin_s if self.time_s is None else self._after(self.time_s, stamp_s, self.origin_s)
        self.mended = self._earlier_origin_s is not None or abs(stamp_s - self.origin_s - time_s) > SHORTEST_STEP_S
        if not self.stretches or self.stretches[-1].origin_s != self.origin_s:
            self.stretches.append(Stretch(self.origin_s, time_s, time_s, byte, byte))
        self.time_s = self.stretches[-1].last_s = time_s
        self.stretches[-1].last_byte = byte
        return time_s

    def _after(self, last_s: float, stamp_s: float, origin_s: float) -> float:
        time_s, pause_s = stamp_s - origin_s, longest_pause_s(self.step_s)
        if SHORTEST_STEP_S < time_s - last_s < (USUAL_STEP * self.step_s if self.patient else pause_s):
            return time_s
        following = self.next_stamp()
        next_s = math.inf if following is None else following * self.tick_s - origin_s
        if SHORTEST_STEP_S < next_s - last_s < pause_s and not last_s + SHORTEST_STEP_S < time_s <= next_s:
            return last_s + self.step_s if time_s > next_s else (last_s + next_s) / 2  # this one alone is wrong
        if -OUT_OF_ORDER * self.step_s < time_s - last_s <= SHORTEST_STEP_S:
            return last_s + self.step_s / OUT_OF_ORDER  # a small step, so that the following timestamps still lie ahead
        if 0 < time_s - last_s < pause_s:
            return time_s
        earlier_s = self._earlier_origin_s
        is_back = earlier_s is not None and SHORTEST_STEP_S < stamp_s - earlier_s - last_s < pause_s
        if not is_back and self._is_pause(last_s, time_s, origin_s, at_an_end=following is None or last_s == 0):
            return time_s
        new_origin_s = earlier_s if is_back and earlier_s is not None else stamp_s - last_s - self.step_s
        self.origin_s, self._earlier_origin_s = new_origin_s, origin_s
        return stamp_s - new_origin_s

    def _is_pause(self, last_s: float, time_s: float, origin_s: float, at_an_end: bool) -> bool:
        """Whether a jump in the timestamps is a real pause. If later ones return to the skipped time, it is damage."""
        if not 0 < time_s - last_s < LONGEST_STEP_S:
            return False
        if at_an_end if self.sure_length_s is None else time_s > self.sure_length_s + LONGEST_PAUSE_S:
            return False
        skipped_until_s = time_s - OUT_OF_ORDER * self.step_s
        return not any(last_s < stamp * self.tick_s - origin_s < skipped_until_s for stamp in self.later_stamps())
