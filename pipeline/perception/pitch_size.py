"""The pitch's size that a video is read with: as the user gave it, or else as an earlier pass measured it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from calibration.checks.survey import SIDES, Survey
from pipeline.config import Config, PitchConfig
from pipeline.perception.checkpoint import Checkpoint
from pipeline.store.state_file import UNREADABLE, load_state, save_state

FILE = "pitch.npz"
MOST_PASSES = 3  # a camera on the wrong pitch may show only one side's error, and the next pass the other's


@dataclass
class PitchSize:
    """The size that the current pass assumes. It is saved beside that pass's checkpoints."""

    pitch: PitchConfig
    passes: int = 1
    unmeasured: list[str] = field(default_factory=list)  # sides, once the last pass is done

    @classmethod
    def load(cls, work: Path, config: Config) -> "PitchSize":
        try:
            return load_state(work / FILE, cls)
        except UNREADABLE:
            return cls(config.pitch)

    def save(self, work: Path) -> None:
        save_state(work / FILE, self)

    def for_next_pass(self, survey: Survey, config: Config) -> "PitchSize | None":
        """The size to read the video with again, or None if this one is right. `config` is the user's."""
        measured = survey.corrected(self.pitch.build())
        pitch = replace(
            self.pitch, **{name: getattr(measured, name) for name in SIDES if name not in config.pitch_given}
        )
        return PitchSize(pitch, self.passes + 1) if pitch != self.pitch and self.passes < MOST_PASSES else None

    def basis(self, config: Config) -> dict[str, str]:
        """Where each side comes from, for the run's record."""
        found = {name: "assumed" if name in self.unmeasured else "measured" for name in SIDES}
        return found | dict.fromkeys(config.pitch_given, "given")

    def warnings(self, config: Config) -> list[str]:
        """Warns of a side that could not be measured on a pitch whose other side is unusual."""
        return [
            f"The pitch is taken to be {self.pitch.length:g} by {self.pitch.width:g} m, but its {name} could not be "
            f"measured: if you know it, give pitch.{name}=."
            for name, basis in self.basis(config).items()
            if basis == "assumed" and self.passes > 1
        ]


def survey_of(folders: Iterable[Path]) -> Survey:
    """What the passes in these folders have measured."""
    states = (Checkpoint.load(folder).perception for folder in folders)
    return Survey.joined([state.cameras.review.survey for state in states if state])
