"""The replay cues of each shot and each wipe. They are saved as JSON lines, and labelled once the video has ended."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import IO


@dataclass
class Mean:
    total: float = 0.0
    count: int = 0

    def add(self, value: float | None) -> None:
        if value is not None:
            self.total, self.count = self.total + float(value), self.count + 1

    @property
    def value(self) -> float | None:
        return self.total / self.count if self.count else None

    def exceeds(self, limit: float) -> bool:
        return self.total > limit * self.count


@dataclass
class Stretch:
    """A shot, or a part of one that is all wide or all close."""

    shot: int
    first_frame: int
    start_s: float
    last_frame: int
    end_s: float
    # Shares of its frames.
    with_camera: Mean = field(default_factory=Mean)
    close: Mean = field(default_factory=Mean)
    still: Mean = field(default_factory=Mean)
    filled_in: Mean = field(default_factory=Mean)  # copies or blends of other frames, as in slow motion
    crowded: Mean = field(default_factory=Mean)  # with enough people for a view of the play
    without_score: Mean = field(default_factory=Mean)
    # Where its camera stands, in metres, and how tall it makes a player, in image widths.
    x: Mean = field(default_factory=Mean)
    y: Mean = field(default_factory=Mean)
    z: Mean = field(default_factory=Mean)
    person_height: Mean = field(default_factory=Mean)
    colour_distance: Mean = field(default_factory=Mean)  # of frames without a camera, from earlier ones with one
    repeat_speed: float | None = None  # if it repeats earlier play
    is_new_play: bool = False

    @property
    def seconds(self) -> float:
        return self.end_s - self.start_s


@dataclass(frozen=True)
class Wipe:
    first_frame: int
    last_frame: int
    logo: int  # the same number for wipes that look the same


Cue = Stretch | Wipe


def write_cues(file: IO[bytes], cues: Iterable[Cue]) -> None:
    for cue in cues:
        file.write(json.dumps(asdict(cue)).encode() + b"\n")


def read_cues(path: Path) -> list[Cue]:
    cues: list[Cue] = []
    for cells in map(json.loads, path.read_bytes().splitlines()):
        means = {name: Mean(**value) for name, value in cells.items() if isinstance(value, dict)}
        cues.append(Wipe(**cells) if "logo" in cells else Stretch(**cells | means))
    return cues
