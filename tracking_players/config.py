"""Options of the player tracker."""

from dataclasses import dataclass

from common.options import require_between, require_one_of

FOLLOWERS = ("motion", "mean_shift", "particles")


@dataclass
class TrackingConfig:
    follower: str = "motion"  # how players are followed between detector frames
    particles: int = 100
    colour_sharpness: float = 20.0  # λ in the followers' likelihood exp(-λ·D²)
    start_score: float = 0.45  # weaker detections only continue a track
    freshness_frames: float = 12.0  # d in exp(-unseen time / (d · frame time))
    min_freshness: float = 0.1
    join_gap_s: float = 5.0  # the longest absence that is bridged by motion alone; with 0, no one gets their id back
    fill_gap_s: float = 1.4  # the longest gap that is interpolated; twice this behind other people
    smoothing_s: float = 0.3  # of paths on the pitch; shorter shows sharper turns and noisier speeds
    shirts: bool = True  # read the numbers
    shirt_weights: str | None = None  # a reader of your own
    shirt_every_s: float = 0.3  # between looks at someone whose number is turned away

    def __post_init__(self) -> None:
        require_one_of("tracking.follower", self.follower, FOLLOWERS)
        limits = {"particles": (50, 500), "colour_sharpness": (1, 200), "start_score": (0, 1), "join_gap_s": (0, 60)}
        limits |= {"freshness_frames": (1, 500), "fill_gap_s": (0, 2), "shirt_every_s": (0, 5)}
        for name, (low, high) in limits.items():
            require_between(f"tracking.{name}", getattr(self, name), low, high)
        require_between("tracking.min_freshness", self.min_freshness, 1e-3, 0.99)
        require_between("tracking.smoothing_s", self.smoothing_s, 0.05, 0.6)
