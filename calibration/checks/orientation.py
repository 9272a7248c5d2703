"""Finds out whether a video is upside down: a circle and a line look much the same both ways up."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2

from calibration.solving.paint import WORKING_WIDTH
from calibration.solving.solver import Solution
from common.picture import ArrayPicture, Picture, size_at_width

TRY_EVERY_S = 2.0  # while the picture gets no camera as it is
# In `Solution.quality`: the lead that one way up needs over the other, and the least that can change a decision.
BETTER_BY, CONVINCING = 0.1, 2.5


@dataclass
class Orientation:
    is_upside_down: bool | None = None
    next_try_s: float = 0.0

    def update(
        self, picture: Picture, time_s: float, found: Solution, solve: Callable[[Picture], Solution | None]
    ) -> None:
        """`found` is the picture's best camera, trusted or not. `solve` gives a trusted one."""
        if self.is_upside_down is False or (not found.trusted and time_s < self.next_try_s):
            return
        self.next_try_s = time_s + TRY_EVERY_S
        other = solve(ArrayPicture(cv2.flip(picture.view(size_at_width(picture, WORKING_WIDTH)), -1)))
        upright, turned = found.quality * found.trusted, other.quality if other else 0
        if turned > max(upright + BETTER_BY, CONVINCING):
            self.is_upside_down = True
        elif upright > max(turned + BETTER_BY, CONVINCING if self.is_upside_down else 0):
            self.is_upside_down = False
