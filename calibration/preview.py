"""What a frame shows at first sight. It depends on no camera, so it can be made ahead, on another core."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import cv2

from calibration.motion import MOTION_WIDTH, Motion, estimate_motion
from calibration.shots.cuts import structure_of
from calibration.shots.thumbnail import Thumbnail, Thumbnailer
from calibration.solving.paint import WORKING_WIDTH, working_grey
from common.arrays import Array
from common.picture import Picture


class Preview(NamedTuple):
    thumbnail: Thumbnail
    structure: Array
    motion: Motion | None
    change: float  # the largest of a pixel since the frame before
    onward: "Previewer"  # for the next frame


@dataclass(frozen=True)
class Previewer:
    thumbnailer: Thumbnailer = field(default_factory=Thumbnailer)
    small: Array | None = None  # the last frame, at MOTION_WIDTH
    similarity: Array | None = None  # and its motion

    def __call__(self, picture: Picture) -> Preview:
        grey, thumbnailer, motion, change = working_grey(picture), replace(self.thumbnailer), None, 0.0
        size = MOTION_WIDTH, max(len(grey) * MOTION_WIDTH // WORKING_WIDTH, 1)
        small, thumbnail = cv2.resize(grey, size, interpolation=cv2.INTER_LINEAR), thumbnailer(picture)
        if self.small is not None:
            motion = estimate_motion(self.small, small, self.similarity)
            change = cv2.norm(small, self.small, cv2.NORM_INF)
        onward = Previewer(thumbnailer, small, motion.similarity if motion else None)
        return Preview(thumbnail, structure_of(small), motion, change, onward)
