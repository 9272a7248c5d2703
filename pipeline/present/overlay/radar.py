"""The top-down inset."""

import cv2
import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from pipeline.present.overlay.pen import BALL_TRAIL, INK, WHITE, Pen, colour_of
from pipeline.results import FrameResult

BORDER = 4.0  # metres around the pitch
OPACITY = 0.72


class Radar:
    def __init__(self, pitch: Pitch, size: tuple[int, int]) -> None:
        self._extent = np.array([pitch.length, pitch.width]) + 2 * BORDER
        self._scale = min(size[0] * 0.2 / self._extent[0], size[1] * 0.4 / self._extent[1])
        width, height = np.maximum(self._extent * self._scale, 1).astype(int).tolist()
        left, top = size[0] - width - size[0] // 80, size[1] - height - size[1] // 45
        self._place = np.s_[top : top + height, left : left + width]
        self._plan = np.full((height, width, 3), (34, 52, 26), np.uint8)
        for line in pitch.polylines():
            Pen(self._plan).path(self._to_inset(line), (165, 180, 160))

    def _to_inset(self, points: Array) -> Array:
        return (points[..., :2] * [1, -1] + self._extent / 2) * self._scale

    def draw(self, pen: Pen, result: FrameResult, ball_trail: Array) -> None:
        inset = Pen(cv2.addWeighted(self._plan, OPACITY, pen.image[self._place], 1 - OPACITY, 0))
        dot = 1.35 * self._scale
        for person in result.people:
            if person.place:
                inset.ellipse(self._to_inset(np.array(person.place)), (dot, dot), colour_of(person.role, person.team))
        if result.ball.position:
            inset.path(self._to_inset(ball_trail), BALL_TRAIL)
            centre, radius = self._to_inset(np.array(result.ball.position)), dot * (0.8 + result.ball.position[2] / 12)
            inset.ellipse(centre, (radius + 1, radius + 1), INK)
            inset.ellipse(centre, (radius, radius), WHITE)
        pen.image[self._place] = inset.image
