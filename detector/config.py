"""Options of the detection stage."""

from dataclasses import dataclass, replace

from common.errors import ConfigError
from common.options import Options, bounded, one_of

MOST_CANDIDATES = 200  # in a frame, as the ball filter takes them
ROOM_FOR_LOOKALIKES = 16  # candidates; a worn pitch has a dozen spots that outscore a half-hidden ball


@dataclass
class DetectorConfig(Options):
    """Heights are scales: the pixels that a typical player is resized to. Larger is slower and sees more."""

    # The networks.
    backend: str = one_of("onnx", "mmdet")
    weights: str | None = None  # .onnx, or with mmdet also .pth and .safetensors; the shipped model if not given
    config: str | None = None  # an mmdet config file; the shipped RTMDet-t's if not given
    plugin: str | None = None  # a detector of your own in place of RTMDet, as FILE.py:Class or module:Class
    light: bool = True  # in video with a camera, the light detector is used in place of the shipped RTMDet
    light_weights: str | None = None  # its .onnx file; the shipped one if not given
    ensemble: bool = False  # RTMDet runs as well as the light detector, and their outputs are averaged
    max_enlargement: float = bounded(2.0, (0.1, 4))

    # People.
    people_every_s: float = bounded(0.12, (0, 1))  # between detection frames; 0 is every frame
    whole_every_s: float = bounded(1.9, (0, 60))  # between those of the whole pitch; the others see only crops
    people_height: float = bounded(42.0, (16, 200))  # for the whole pitch
    crop_height: float = bounded(42.0, (16, 200))  # for the crops
    min_person_score: float = bounded(0.15, (0.01, 1))  # weak detections only continue tracks
    still_person_score: float = bounded(0.4, (0.01, 1))

    # The ball, by its appearance.
    look_every_s: float = bounded(0.0, (0, 0.12))  # at least, between frames that are searched for the ball
    search_every_s: float = bounded(0.96, (0, 60))  # between searches of the whole pitch for a lost ball
    ball_every_s: float = bounded(0.12, (0, 1))  # between crops of a ball that can be tracked without
    ball_crops: int = bounded(2, (0, 16))  # places per frame where the ball is looked for closely
    crop_size: int = bounded(128, (64, 640))
    ball_height: float = bounded(64.0, (16, 200))
    min_ball_score: float = bounded(0.12, (0.01, 1))
    max_candidates: int = bounded(8, (1, MOST_CANDIDATES))
    appearance: bool = True  # learn this video's ball and its lookalikes, and let that change the candidates' scores

    # The ball, by its motion.
    streaks: bool = True  # whether to look for it, in every frame and anywhere in the picture
    motion_weights: str | None = None  # the motion network's .onnx file; the shipped one if not given
    motion_height: float = bounded(44.0, (16, 200))
    motion_every_s: float = bounded(0.03, (0, 1))  # so that 50 fps costs little more than 25
    motion_patches: int = bounded(20, (0, 64))  # places in a frame that the motion network sees; 0 is all of it
    stirs_every_s: float = bounded(0.2, (0, 1))  # between motion proposals elsewhere, while the ball is tracked

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.config and self.backend != "mmdet":
            raise ConfigError("detector.config is set but not used: add detector=mmdet.")
        if self.plugin and (self.weights or self.backend != "onnx"):
            raise ConfigError("detector.plugin replaces RTMDet: leave out detector.weights and detector=mmdet.")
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
