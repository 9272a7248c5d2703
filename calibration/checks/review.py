"""What a video's cameras left unexplained, and the warnings that follow from it."""

from dataclasses import dataclass, field

from calibration.checks.heights import Heights
from calibration.checks.orientation import Orientation
from calibration.checks.survey import SIDES, Survey
from calibration.pitch import Pitch

POOR_FIT = 0.006  # image widths of `fit_error`; broadcasts give a third of it
OFTEN, FEWEST_LOOKS = 0.25, 3  # the share of the looks that must find a fault, and their number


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
    survey: Survey = field(default_factory=Survey)

    @classmethod
    def joined(cls, parts: list["Review"]) -> "Review":
        """Of the stretches of one video."""
        whole, turned = cls(), {part.orientation.is_upside_down for part in parts}
        whole.orientation.is_upside_down = True in turned and False not in turned
        for part in parts:
            for ours, theirs in ((whole.fits, part.fits), (whole.heights, part.heights)):
                ours.looks, ours.found = ours.looks + theirs.looks, ours.found + theirs.found
        whole.survey = Survey.joined([part.survey for part in parts])
        return whole

    def note_fit(self, error: float, is_on_paint: bool) -> None:
        """A camera that lies on the paint leaves only a banner's edge or another sport's lines unexplained."""
        self.fits.add(error > POOR_FIT and not is_on_paint)

    def note_heights(self, heights: Heights) -> None:
        self.heights.add(not heights.are_usual)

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
        if (measured := self.survey.corrected(pitch)) == pitch:
            return []
        unmeasured = self.survey.unmeasured
        options = " ".join(f"pitch.{name}={getattr(measured, name):g}" for name in SIDES if name not in unmeasured)
        return [
            f"The markings fit another pitch better than one of {pitch.length:g} by {pitch.width:g} m: try {options}."
            + "".join(f" Its {name} could not be measured." for name in unmeasured)
        ]
