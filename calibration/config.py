"""Options of the calibration stage."""

from dataclasses import dataclass

from common.errors import ConfigError
from common.options import Options, bounded, one_of


@dataclass
class CalibrationConfig(Options):
    source: str = one_of("auto", "points", "file")  # "points" or "file" read `path`
    path: str | None = None
    weights: str | None = None  # a marking network of your own
    check_every_s: float = bounded(1.0, (0, 1e6))  # how often the marking network checks a camera that seems fine
    search_every_s: float = bounded(0.2, (0, 1e6))  # and how often it looks when there is none
    bridge_s: float = bounded(3.0, (0, 1e6))  # how long image motion alone may carry the camera
    views: bool = True  # tell replays and close-ups from live play; false takes every frame for play
    paint_every_s: float = bounded(0.08, (0, 1e6))  # between fits to the paint, while optical flow carries the camera

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.source != "auto" and not self.path:
            raise ConfigError(f"calibration={self.source} needs a table: add calibration.path=FILE.csv.")
        if self.source == "auto" and self.path:
            raise ConfigError("calibration.path is set but not used: add calibration=points or calibration=file.")
