"""What a frame shows at first sight. It depends on no camera, so it can be made ahead, on another core."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import cv2

from calibration.motion import MOTION_WIDTH, Motion, estimate_motion
from calibration.shots.cuts import structure_of
from calibration.shots.thumbnail import Glance, Glancer
from calibration.solving.paint import WORKING_WIDTH, working_grey
from common.arrays import Array
from common.picture import Picture


class Preview(NamedTuple):
    glance: Glance
    structure: Array
    motion: Motion | None
    change: float  # the largest of a pixel since the frame before
    onward: "Previewer"  # for the next frame


@dataclass(frozen=True)
class Previewer:
    glancer: Glancer = field(default_factory=Glancer)
    small: Array | None = None  # the last frame, at MOTION_WIDTH
    similarity: Array | None = None  # and its motion

    def __call__(self, picture: Picture) -> Preview:
        grey, glancer, motion, change = working_grey(picture), replace(self.glancer), None, 0.0
        size = MOTION_WIDTH, max(len(grey) * MOTION_WIDTH // WORKING_WIDTH, 1)
        small, glance = cv2.resize(grey, size, interpolation=cv2.INTER_LINEAR), glancer(picture)
        if self.small is not None:
            motion = estimate_motion(self.small, small, self.similarity)
            change = cv2.norm(small, self.small, cv2.NORM_INF)
        onward = Previewer(glancer, small, motion.similarity if motion else None)
        return Preview(glance, structure_of(small), motion, change, onward)
