"""What a video's cameras left unexplained, and the warnings that follow from it."""

from dataclasses import dataclass, field

import numpy as np

from calibration.checks.heights import Heights
from calibration.checks.orientation import Orientation
from calibration.checks.size import Size
from calibration.pitch import Pitch

POOR_FIT = 0.006  # image widths of `fit_error`; broadcasts give a third of it
OFTEN, FEWEST_LOOKS = 0.25, 3  # the share of the looks that must find a fault, and their number
MEASURE_EVERY_S, FIRST_SIZES, LATER_EVERY_S = 0.5, 20, 10.0  # once a side has that many measures, more are rare
MOST_SIZES, FEWEST_SIZES = 200, 2
OTHER_SIZE = 1.3  # metres by which a side's median must differ; lenses and cambered pitches explain less
BETTER_SHARE = 0.2  # of the measures, which must have fitted clearly better
SAME_WAY = 0.75  # share of its measures that must differ in that direction


@dataclass
class Faults:
    looks: int = 0
    found: int = 0

    def add(self, is_found: bool) -> None:
        self.looks, self.found = self.looks + 1, self.found + is_found

    @property
    def are_common(self) -> bool:
        return self.found >= max(OFTEN * self.looks, FEWEST_LOOKS)

    @property
    def are_everywhere(self) -> bool:
        return self.found == self.looks > 0


@dataclass
class Review:
    orientation: Orientation = field(default_factory=Orientation)
    fits: Faults = field(default_factory=Faults)  # by frame
    heights: Faults = field(default_factory=Faults)  # by detection frame
    sizes: Faults = field(default_factory=Faults)  # by measure
    lengths: list[float] = field(default_factory=list)
    widths: list[float] = field(default_factory=list)
    measured_s: float | None = None

    @classmethod
    def joined(cls, parts: list["Review"]) -> "Review":
        """Of the stretches of one video."""
        whole, turned = cls(), {part.orientation.is_upside_down for part in parts}
        whole.orientation.is_upside_down = True in turned and False not in turned
        for part in parts:
            for ours, theirs in ((whole.fits, part.fits), (whole.heights, part.heights), (whole.sizes, part.sizes)):
                ours.looks, ours.found = ours.looks + theirs.looks, ours.found + theirs.found
            whole.lengths, whole.widths = whole.lengths + part.lengths, whole.widths + part.widths
        return whole

    def note_fit(self, error: float, is_on_paint: bool) -> None:
        """A camera that lies on the paint leaves only a banner's edge or another sport's lines unexplained."""
        self.fits.add(error > POOR_FIT and not is_on_paint)

    def note_heights(self, heights: Heights) -> None:
        self.heights.add(not heights.are_usual)

    def size_is_due(self, time_s: float) -> bool:
        every_s = LATER_EVERY_S if len(self.widths) >= FIRST_SIZES else MEASURE_EVERY_S
        return self.measured_s is None or time_s - self.measured_s >= every_s

    def note_size(self, size: Size, time_s: float) -> None:
        self.measured_s = time_s
        if size.length or size.width:
            self.sizes.add(size.fits_better)
        for sides, side in ((self.lengths, size.length), (self.widths, size.width)):
            if side is not None:
                sides[:] = [*sides, side][-MOST_SIZES:]

    def warnings(self, pitch: Pitch) -> list[str]:
        if self.orientation.is_upside_down:
            return ["The video is upside down, so it has no camera: turn it with `ffmpeg -i IN -vf hflip,vflip OUT`."]
        warnings = self._size_warnings(pitch)
        causes = "The video may be filmed off a screen or stretched, or the pitch may have another size"
        if self.fits.are_common or self.fits.are_everywhere:
            warnings.append(
                f"The camera fits the markings poorly in {self.fits.found / self.fits.looks:.0%} of the frames (see "
                f"fit_error in camera.csv), so positions there are wrong. {causes}: check with draw.pitch_lines=true."
            )
        if self.heights.are_common:
            warnings.append(
                "People do not have the height that the camera gives them, so distances and speeds may be wrong. "
                f"{causes}, with smaller markings: check with draw.pitch_lines=true."
            )
        return warnings

    def _size_warnings(self, pitch: Pitch) -> list[str]:
        sides = {"length": (self.lengths, pitch.length), "width": (self.widths, pitch.width)}
        if self.sizes.found <= BETTER_SHARE * self.sizes.looks or not any(_differs(*side) for side in sides.values()):
            return []
        measured = {name: np.median(found) for name, (found, _) in sides.items() if len(found) >= FEWEST_SIZES}
        options = " ".join(f"pitch.{name}={metres:.0f}" for name, metres in measured.items())
        return [
            f"The markings fit another pitch better than one of {pitch.length:g} by {pitch.width:g} m: try {options}."
        ]


def _differs(measures: list[float], assumed: float) -> bool:
    if len(measures) < FEWEST_SIZES:
        return False
    errors = np.subtract(measures, assumed)
    usual = np.median(errors)
    return bool(abs(usual) > OTHER_SIZE and (errors * usual > 0).mean() >= SAME_WAY)
