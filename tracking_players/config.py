"""Options of the player tracker."""

from dataclasses import dataclass

from common.options import Options, bounded, one_of

FOLLOWERS = ("motion", "mean_shift", "particles")


@dataclass
class TrackingConfig(Options):
    follower: str = one_of(*FOLLOWERS)  # how players are followed between detector frames
    particles: int = bounded(100, (50, 500))
    colour_sharpness: float = bounded(20.0, (1, 200))  # λ in the followers' likelihood exp(-λ·D²)
    start_score: float = bounded(0.45, (0, 1))  # weaker detections only continue a track
    freshness_frames: float = bounded(12.0, (1, 500))  # d in exp(-unseen time / (d · frame time))
    min_freshness: float = bounded(0.1, (1e-3, 0.99))
    join_gap_s: float = bounded(5.0, (0, 60))  # the longest absence that motion bridges; 0 never gives an id back
    fill_gap_s: float = bounded(1.4, (0, 2))  # the longest gap that is interpolated; twice this behind other people
    smoothing_s: float = bounded(0.3, (0.05, 0.6))  # of paths; less gives sharper turns and noisier speeds
    shirts: bool = True  # read the numbers
    shirt_weights: str | None = None  # a reader of your own
    shirt_every_s: float = bounded(0.3, (0, 5))  # between looks at someone whose number is turned away
