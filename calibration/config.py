"""Options of the calibration stage."""

from dataclasses import dataclass

from common.errors import ConfigError
from common.options import require_between, require_one_of


@dataclass
class CalibrationConfig:
    source: str = "auto"  # "points" or "file" read `path`
    path: str | None = None
    weights: str | None = None  # a marking network of your own
    check_every_s: float = 1.0  # how often the marking network checks a camera that seems fine
    search_every_s: float = 0.2  # and how often it looks when there is none
    bridge_s: float = 3.0  # how long image motion alone may carry the camera
    views: bool = True  # tell replays and close-ups from live play; false takes every frame for play
    paint_every_s: float = 0.08  # between fits to the paint, while image motion carries a camera that was on it

    def __post_init__(self) -> None:
        require_one_of("calibration.source", self.source, ("auto", "points", "file"))
        for name in ("check_every_s", "search_every_s", "bridge_s", "paint_every_s"):
            require_between(f"calibration.{name}", getattr(self, name), 0, 1e6)
        if self.source != "auto" and not self.path:
            raise ConfigError(f"calibration={self.source} needs a table: add calibration.path=FILE.csv.")
        if self.source == "auto" and self.path:
            raise ConfigError("calibration.path is set but not used: add calibration=points or calibration=file.")
