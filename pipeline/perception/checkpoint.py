"""How far the pass over the pixels has come, and all that it needs to go on from there."""

from dataclasses import dataclass, field
from pathlib import Path

from pipeline.diagnostics.frame_errors import FrameError
from pipeline.perception.frame import PerceptionState
from pipeline.store.state_file import UNREADABLE, load_state, save_state
from pipeline.video.frames import Cursor
from pipeline.video.reader import clock_time

FILE = "checkpoint.npz"
DAMAGE_MERGES_WITHIN_S = 1.0  # one broken packet spoils the frames up to the next key frame, and is one warning
MOST_DAMAGE_WARNINGS = 20  # further damage extends the last one


@dataclass
class Checkpoint:
    cursor: Cursor | None = None  # the last frame that was done
    perception: PerceptionState | None = None
    sizes: dict[str, int] = field(default_factory=dict)  # of the pass's files, in bytes
    damage: list[tuple[float, float]] = field(default_factory=list)  # start and end, in seconds
    errors: list[FrameError] = field(default_factory=list)
    ending: str | None = None  # a warning, if the source ended early
    done: bool = False
    camera_warnings: list[str] = field(default_factory=list)  # set when the pass is done
    of_devices: list[str] = field(default_factory=list)  # warnings about a GPU that failed
    origin_s: float = 0.0  # the first frame's time, counted as `start=` is
    is_mended: bool = False  # some frame's timestamp did not tell its time, so seeking cannot be trusted
    # If this range was extended over later ones: the index of the first that it does not cover, and that one's seam.
    next_range: int = 0
    end_s: float | None = None

    @classmethod
    def load(cls, work: Path) -> "Checkpoint":
        """If the checkpoint is missing or unreadable, or a file is shorter than it says, the pass starts over."""
        try:
            saved = load_state(work / FILE, cls)
            if all((work / name).stat().st_size >= size for name, size in saved.sizes.items()):
                return saved
        except UNREADABLE:
            pass
        return cls()

    def save(self, work: Path) -> None:
        save_state(work / FILE, self)

    def note_damage(self, start_s: float, end_s: float) -> None:
        continues = self.damage and start_s - self.damage[-1][1] < DAMAGE_MERGES_WITHIN_S
        if continues or len(self.damage) >= MOST_DAMAGE_WARNINGS:
            start_s, _ = self.damage.pop()
        self.damage.append((start_s, end_s))

    @property
    def warnings(self) -> list[str]:
        spans = [f"from {clock_time(start_s)} to {clock_time(end_s)}" for start_s, end_s in self.damage]
        damaged = [f"The video is damaged {span}; all that decodes was kept." for span in spans]
        return damaged + ([self.ending] if self.ending else []) + self.camera_warnings + self.of_devices
