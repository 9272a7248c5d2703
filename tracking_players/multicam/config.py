"""Options of multi-camera tracking."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from common.options import Options, bounded, one_of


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
class FusionConfig(Options):
    """Values left empty come from the target."""

    target: str = one_of("auto", *_USUAL)  # people for boxes and videos, ball for points
    on_ground: bool | None = None  # objects stand on z = 0
    pixel_noise: float | None = bounded(None, (1e-3, 1e4))
    size: float | None = bounded(None, (1e-3, 1e4))  # metres between two objects at least; the mean shift's bandwidth
    jerk: float | None = bounded(None, (1e-3, 1e4))  # process noise, m/s² per root second
    max_speed: float | None = bounded(None, (1e-3, 1e4))  # m/s
    freshness_periods: float | None = bounded(None, (1e-3, 1e4))  # d in exp(-unseen time / (d · period)); 0.4 s worth
    min_freshness: float = bounded(0.1, (1e-3, 0.99))
    offsets: dict[str, float] = field(default_factory=dict)  # seconds added to a camera's times
    blobs: str = one_of("background", "bright", "dark")  # how a drone is found in video
    blob_threshold: int = bounded(40, (1, 254))  # grey levels from the background, from white or from black

    def for_target(self, target: str) -> "FusionConfig":
        missing = {name: value for name, value in _USUAL[target]._asdict().items() if getattr(self, name) is None}
        return replace(self, target=target, **missing)
