"""Gathers the measurements of the pitch's size over a video, and decides whether it is another size than assumed.

One frame with a touchline gives the width. Few frames show both the centre and a penalty area, but the camera stays in
its place through a shot. So the frames of a shot are solved together, and a pan towards a goal gives the length.
"""

from dataclasses import dataclass, field

import numpy as np

from calibration.checks.size import KNOWN_WITHIN, SHARED, FrameSize
from calibration.pitch import LENGTHS, WIDTHS, Pitch
from common.arrays import Array

SIDES = ("length", "width")
MEASURE_EVERY_S, FIRST_WIDTHS, LATER_EVERY_S = 0.5, 20, 3.0  # after that many widths, it measures less often
MOST_FRAMES = 30  # that are solved together; a longer shot gives several lengths
FEWEST_FRAMES = 2  # that must show a side
MOST_VALUES = 200  # kept of each side
WEAK_PRIOR = np.eye(len(SHARED)) / 100.0**2  # it only keeps the equations solvable

# On real footage of 105 by 68 m, lenses and uneven grass move either side by up to 1.5 m. Where a camber hides the far
# touchline, the foot of the boards is taken for it, and the width comes out up to 3.5 m too large.
SMALL_DIFFERENCE = 1.6  # metres; it counts only if the paint also fits clearly better
LARGE_DIFFERENCE, LARGE_EXTRA_WIDTH = 2.5, 4.5  # metres that count by themselves
BETTER_SHARE, BETTER_SHARE_IF_WIDER = 0.2, 0.75  # of the frames, in which the paint must fit better
SAME_WAY = 0.75  # share of the values that must differ in the same direction


@dataclass
class Side:
    values: list[float] = field(default_factory=list)  # metres
    frames: int = 0  # that they come from
    fitted_better: int = 0  # of those frames

    def add(self, other: "Side") -> None:
        self.values = [*self.values, *other.values][-MOST_VALUES:]
        self.frames, self.fitted_better = self.frames + other.frames, self.fitted_better + other.fitted_better

    @property
    def metres(self) -> float | None:
        """To half a metre; None if it could not be measured."""
        return round(2 * float(np.median(self.values))) / 2 if self.frames >= FEWEST_FRAMES else None

    def differs(self, assumed: float, is_width: bool) -> bool:
        if self.metres is None:
            return False
        errors = np.subtract(self.values, assumed)
        error = np.median(errors)
        is_wider = is_width and error > 0
        fits_better = self.fitted_better > (BETTER_SHARE_IF_WIDER if is_wider else BETTER_SHARE) * self.frames
        fits_better &= is_width or error < 0  # pitches a little shorter than usual are common, but longer ones rare
        needed = SMALL_DIFFERENCE if fits_better else LARGE_EXTRA_WIDTH if is_wider else LARGE_DIFFERENCE
        return bool(abs(error) > needed and (errors * error > 0).mean() >= SAME_WAY)


@dataclass
class _Shot:
    """Sums over the measured frames of one shot."""

    number: int = -1
    frames: int = 0
    fitted_better: int = 0
    information: Array = field(default_factory=lambda: np.zeros((len(SHARED), len(SHARED))))
    information_vector: Array = field(default_factory=lambda: np.zeros(len(SHARED)))

    def length(self) -> Side:
        """Frames of a shot share their errors, so together they count as one: the mean, not the sum."""
        count = max(self.frames, 1)
        covariance = np.linalg.inv(self.information / count + WEAK_PRIOR)
        *_, length, _ = covariance @ self.information_vector / count
        is_known = 0 < covariance[-2, -2] < KNOWN_WITHIN**2
        return Side([float(length)], self.frames, self.fitted_better) if is_known else Side()


@dataclass
class Survey:
    width: Side = field(default_factory=Side)
    earlier_length: Side = field(default_factory=Side)  # from the shots before this one
    shot: _Shot = field(default_factory=_Shot)
    measured_s: float | None = None

    @classmethod
    def joined(cls, parts: list["Survey"]) -> "Survey":
        whole = cls()
        for part in parts:
            whole.width.add(part.width)
            whole.earlier_length.add(part.length)
        return whole

    @property
    def length(self) -> Side:
        length = self.shot.length()
        length.add(self.earlier_length)
        return length

    def is_due(self, time_s: float) -> bool:
        every_s = LATER_EVERY_S if self.width.frames >= FIRST_WIDTHS else MEASURE_EVERY_S
        return self.measured_s is None or time_s - self.measured_s >= every_s

    def add(self, size: FrameSize | None, time_s: float, shot: int) -> None:
        self.measured_s = time_s
        if size is None:
            return
        if size.width is not None:
            self.width.add(Side([size.width], 1, size.width_fits_better))
        if shot != self.shot.number or self.shot.frames >= MOST_FRAMES:
            self.earlier_length.add(self.shot.length())
            self.shot = _Shot(shot)
        self.shot.frames += 1
        self.shot.fitted_better += size.length_fits_better
        self.shot.information = self.shot.information + size.information
        self.shot.information_vector = self.shot.information_vector + size.information_vector

    @property
    def unmeasured(self) -> list[str]:
        return [name for name in SIDES if getattr(self, name).metres is None]

    def corrected(self, assumed: Pitch) -> Pitch:
        """`assumed`, unless a side clearly differs. Then it is no standard pitch, and the other is as measured too."""
        length, width = self.length, self.width
        width_differs = width.differs(assumed.width, is_width=True)
        if not (width_differs or length.differs(assumed.length, is_width=False)):
            return assumed
        new_width = width.metres or assumed.width
        new_width = new_width if width_differs else min(new_width, assumed.width)  # a camber may have made it wider
        return Pitch(float(np.clip(length.metres or assumed.length, *LENGTHS)), float(np.clip(new_width, *WIDTHS)))
