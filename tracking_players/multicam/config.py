"""Options of multi-camera tracking."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from common.options import require_between, require_one_of

TARGETS = ("auto", "people", "ball", "drone")


class _Usual(NamedTuple):
    on_ground: bool
    pixel_noise: float
    size: float
    jerk: float
    max_speed: float


_USUAL = {
    "people": _Usual(on_ground=True, pixel_noise=6.0, size=0.25, jerk=1.1, max_speed=4.0),
    "ball": _Usual(on_ground=False, pixel_noise=1.5, size=0.2, jerk=150.0, max_speed=40.0),
    "drone": _Usual(on_ground=False, pixel_noise=2.0, size=0.3, jerk=25.0, max_speed=40.0),
}


@dataclass
class FusionConfig:
    """Values left empty come from the target."""

    target: str = "auto"  # people for boxes and videos, ball for points
    on_ground: bool | None = None  # objects stand on z = 0
    pixel_noise: float | None = None
    size: float | None = None  # metres; two objects are never closer, and it is the mean shift's bandwidth
    jerk: float | None = None  # process noise, m/s² per root second
    max_speed: float | None = None  # m/s
    freshness_periods: float | None = None  # d in exp(-unseen time / (d · sensor period)); by default 0.4 s of them
    min_freshness: float = 0.1
    offsets: dict[str, float] = field(default_factory=dict)  # seconds added to a camera's times
    blobs: str = "background"  # how a drone is found in video: "background", "bright" or "dark"
    blob_threshold: int = 40  # grey levels from the background, from white or from black

    def __post_init__(self) -> None:
        require_one_of("fusion.target", self.target, TARGETS)
        require_one_of("fusion.blobs", self.blobs, ("background", "bright", "dark"))
        require_between("fusion.min_freshness", self.min_freshness, 1e-3, 0.99)
        require_between("fusion.blob_threshold", self.blob_threshold, 1, 254)
        for name in ("pixel_noise", "size", "jerk", "max_speed", "freshness_periods"):
            if getattr(self, name) is not None:
                require_between(f"fusion.{name}", getattr(self, name), 1e-3, 1e4)

    def for_target(self, target: str) -> "FusionConfig":
        missing = {name: value for name, value in _USUAL[target]._asdict().items() if getattr(self, name) is None}
        return replace(self, target=target, **missing)
