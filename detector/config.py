"""Options of the detection stage."""

from dataclasses import dataclass, replace

from common.errors import ConfigError
from common.options import require_between, require_one_of

MOST_CANDIDATES = 200  # in a frame, as the ball filter takes them
ROOM_FOR_LOOKALIKES = 16  # candidates; a worn pitch has a dozen spots that outscore a half-hidden ball


@dataclass
class DetectorConfig:
    """Heights are scales: the pixels that a typical player is resized to. Larger is slower and sees more."""

    # The networks.
    backend: str = "onnx"  # or "mmdet"
    weights: str | None = None  # .onnx, or with mmdet also .pth and .safetensors; the shipped model if not given
    config: str | None = None  # an mmdet config file; the shipped RTMDet-t's if not given
    plugin: str | None = None  # a detector of your own in place of RTMDet, as FILE.py:Class or module:Class
    light: bool = True  # in video with a camera, the light detector is used in place of the shipped RTMDet
    light_weights: str | None = None  # its .onnx file; the shipped one if not given
    ensemble: bool = False  # RTMDet runs as well as the light detector, and their outputs are averaged
    max_enlargement: float = 2.0

    # People.
    people_every_s: float = 0.12  # between detection frames; 0 is every frame
    whole_every_s: float = 1.9  # between those that cover the whole pitch; the others cover crops around people
    people_height: float = 42.0  # for the whole pitch
    crop_height: float = 42.0  # for the crops
    min_person_score: float = 0.15  # the tracker uses weak detections only to continue tracks
    still_person_score: float = 0.4

    # The ball, by its appearance.
    look_every_s: float = 0.0  # the least time between two frames that are searched for the ball
    search_every_s: float = 0.96  # between searches of the whole pitch while the ball is lost
    ball_every_s: float = 0.12  # between crops of a ball that can be followed without them
    ball_crops: int = 2  # places per frame where the ball is looked for closely
    crop_size: int = 128
    ball_height: float = 64.0
    min_ball_score: float = 0.12
    max_candidates: int = 8
    appearance: bool = True  # learn this video's ball and its lookalikes, and let that change the candidates' scores

    # The ball, by its motion.
    streaks: bool = True  # whether to look for it, in every frame and anywhere in the picture
    motion_weights: str | None = None  # the motion network's .onnx file; the shipped one if not given
    motion_height: float = 44.0
    motion_every_s: float = 0.03  # so that 50 fps costs little more than 25
    motion_patches: int = 20  # most places in a frame that the motion network sees; 0 is the whole picture
    stirs_every_s: float = 0.2  # between searches for motion elsewhere, while the ball is followed with confidence

    def __post_init__(self) -> None:
        require_one_of("detector.backend", self.backend, ("onnx", "mmdet"))
        if self.config and self.backend != "mmdet":
            raise ConfigError("detector.config is set but not used: add detector=mmdet.")
        if self.plugin and (self.weights or self.backend != "onnx"):
            raise ConfigError("detector.plugin replaces RTMDet: leave out detector.weights and detector=mmdet.")
        limits: dict[str, tuple[float, float]] = {"look_every_s": (0, 0.12)}
        limits |= {"people_height": (16, 200), "ball_height": (16, 200), "max_enlargement": (0.1, 4)}
        limits |= {"people_every_s": (0, 1), "search_every_s": (0, 60), "ball_crops": (0, 16), "crop_size": (64, 640)}
        limits |= {"max_candidates": (1, MOST_CANDIDATES), "motion_height": (16, 200), "crop_height": (16, 200)}
        limits |= {"whole_every_s": (0, 60), "motion_every_s": (0, 1), "ball_every_s": (0, 1)}
        limits |= {"motion_patches": (0, 64), "stirs_every_s": (0, 1)}
        limits |= dict.fromkeys(("min_person_score", "still_person_score", "min_ball_score"), (0.01, 1))
        for name, (low, high) in limits.items():
            require_between(f"detector.{name}", getattr(self, name), low, high)
        if self.light_weights and not self.uses_light:
            raise ConfigError("detector.light_weights is set but not used: add detector.light=true, and no plugin.")

    def with_room_for_lookalikes(self) -> "DetectorConfig":
        """For video, where `max_candidates` applies only once the known lookalikes have been ranked last."""
        return replace(self, max_candidates=min(self.max_candidates + ROOM_FOR_LOOKALIKES, MOST_CANDIDATES))

    @property
    def uses_light(self) -> bool:
        """The shipped light detector does not stand in for a model of the user's own."""
        is_shipped = not self.weights and self.backend == "onnx"
        return self.light and not self.plugin and (is_shipped or bool(self.light_weights))
