"""Options of the detection stage."""

from dataclasses import dataclass

from common.errors import ConfigError
from common.options import require_between, require_one_of

ROOM_FOR_LOOKALIKES = 16


@dataclass
class DetectorConfig:
    backend: str = "onnx"  # or "mmdet"
    weights: str | None = None  # .onnx, or with mmdet also .pth and .safetensors; the shipped model if not given
    config: str | None = None  # an mmdet config file; the shipped RTMDet-t's if not given
    # Scales are given as the height in pixels that a typical player is resized to. Larger is slower and sees more.
    people_height: float = 42.0
    ball_height: float = 64.0
    max_enlargement: float = 2.0
    people_every_s: float = 0.12  # between detection frames; 0 is every frame
    search_every_s: float = 0.96  # between searches of the whole pitch while the ball is lost
    ball_crops: int = 2  # places per frame where the ball is looked for closely
    crop_size: int = 128
    streaks: bool = True  # also find the ball by its motion, in every frame and anywhere in the picture
    min_person_score: float = 0.15  # the tracker uses weak detections only to continue tracks
    still_person_score: float = 0.4
    min_ball_score: float = 0.12
    max_candidates: int = 8
    plugin: str | None = None  # a detector of your own in place of RTMDet, as FILE.py:Class or module:Class
    motion_height: float = 44.0  # the scale at which motion is looked at
    motion_weights: str | None = None  # the motion network's .onnx file; the shipped one if not given
    whole_every_s: float = (
        1.9  # between detection frames that show the whole pitch; the others show only where people are
    )
    crop_height: float = 42.0  # the scale of each person in those others
    motion_every_s: float = 0.03  # so that 50 fps costs little more than 25
    motion_patches: int = 20  # most places in a frame that the motion network sees; 0 is the whole picture
    ball_every_s: float = 0.12  # between close looks at a ball that is followed without them
    stirs_every_s: float = 0.2  # between looks for motion away from a ball that is plainly followed
    light: bool = True  # in video with a camera, the light detector looks in place of the shipped RTMDet
    ensemble: bool = False  # RTMDet looks as well as the light detector, and their outputs are averaged
    light_weights: str | None = None  # its .onnx file; the shipped one if not given
    look_every_s: float = 0.0  # a frame that comes sooner after one that was searched for the ball is not searched
    appearance: bool = True  # learn this video's ball and its lookalikes, and let that change the candidates' scores

    def __post_init__(self) -> None:
        require_one_of("detector.backend", self.backend, ("onnx", "mmdet"))
        if self.config and self.backend != "mmdet":
            raise ConfigError("detector.config is set but not used: add detector=mmdet.")
        if self.plugin and (self.weights or self.backend != "onnx"):
            raise ConfigError("detector.plugin replaces RTMDet: leave out detector.weights and detector=mmdet.")
        limits: dict[str, tuple[float, float]] = {"look_every_s": (0, 0.12)}
        limits |= {"people_height": (16, 200), "ball_height": (16, 200), "max_enlargement": (0.1, 4)}
        limits |= {"people_every_s": (0, 1), "search_every_s": (0, 60), "ball_crops": (0, 16), "crop_size": (64, 640)}
        limits |= {"max_candidates": (1, 200), "motion_height": (16, 200), "crop_height": (16, 200)}
        limits |= {"whole_every_s": (0, 60), "motion_every_s": (0, 1), "ball_every_s": (0, 1)}
        limits |= {"motion_patches": (0, 64), "stirs_every_s": (0, 1)}
        limits |= dict.fromkeys(("min_person_score", "still_person_score", "min_ball_score"), (0.01, 1))
        for name, (low, high) in limits.items():
            require_between(f"detector.{name}", getattr(self, name), low, high)
        if self.light_weights and not self.uses_light:
            raise ConfigError("detector.light_weights is set but not used: add detector.light=true, and no plugin.")

    @property
    def most_found(self) -> int:
        """Ball candidates that are kept until known lookalikes have been sorted out, and `max_candidates` applies."""
        return self.max_candidates + ROOM_FOR_LOOKALIKES

    @property
    def uses_light(self) -> bool:
        """The shipped light detector does not stand in for a model of the user's own."""
        is_shipped = not self.weights and self.backend == "onnx"
        return self.light and not self.plugin and (is_shipped or bool(self.light_weights))
