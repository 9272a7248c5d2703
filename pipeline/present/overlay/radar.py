"""The top-down inset. Players in view are dots, and those whose place is inferred are rings."""

import itertools
from collections.abc import Sequence

import cv2
import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from pipeline.present.overlay.pen import BALL_TRAIL, INK, WHITE, Pen, colour_of
from pipeline.results import FrameResult
from pipeline.store.positions import Inferred
from pipeline.video.canvas import Canvas
from pipeline.video.colour import BT601, BT709

BORDER = 4.0  # metres around the pitch
OPACITY = 0.72
MOST_OF_PICTURE = (0.2, 0.4)  # shares of its width and height
MARGINS = (80, 45)  # the picture's width and height over these, which is equal at 16:9
GRASS, LINES = (34, 52, 26), (165, 180, 160)  # BGR
DOT = 1.35  # a person's radius, in metres
SMALLEST_RING = 2.0  # pixels of radius; a smaller one would look like a large dot, so a faint dot stands for it
BALL_DOT, BALL_GROWTH = 0.8, 12  # in a person's radii; it grows by one for this many metres of height


class Radar:
    def __init__(self, pitch: Pitch, size: tuple[int, int]) -> None:
        self._extent = np.array([pitch.length, pitch.width]) + 2 * BORDER
        self._scale = float((np.multiply(size, MOST_OF_PICTURE) / self._extent).min())
        # In pixels of chroma, which are twice as large.
        width, height = np.maximum(self._extent * self._scale / 2, 1).astype(int).tolist()
        left, top = ((size - np.floor_divide(size, MARGINS)) // 2 - (width, height)).tolist()
        self._in_chroma = np.s_[top : top + height, left : left + width]
        self._in_luma = np.s_[2 * top : 2 * (top + height), 2 * left : 2 * (left + width)]
        self._plans = {space: Canvas.filled((2 * width, 2 * height), GRASS, space) for space in (BT601, BT709)}
        for plan, line in itertools.product(self._plans.values(), pitch.polylines()):
            Pen(plan).path(self._to_inset(line), LINES)

    def _to_inset(self, points: Array) -> Array:
        return (points[..., :2] * [1, -1] + self._extent / 2) * self._scale

    def draw(self, pen: Pen, result: FrameResult, ball_trail: Array, inferred: Sequence[Inferred] = ()) -> None:
        luma, chroma = pen.canvas.luma[self._in_luma], pen.canvas.chroma[self._in_chroma]
        behind, space = np.concatenate([luma[..., 0], chroma.reshape(len(chroma), -1)]), pen.canvas.space
        inset = Pen(Canvas(cv2.addWeighted(self._plans[space].nv12, OPACITY, behind, 1 - OPACITY, 0), space))
        dot = DOT * self._scale
        for player in inferred:
            centre, colour = self._to_inset(np.array([player.x, player.y])), colour_of(player.role, player.team)
            if dot >= SMALLEST_RING:
                inset.ellipse(centre, (dot, dot), colour, 1)
            else:
                blue, green, red = ((own + grass) // 2 for own, grass in zip(colour, GRASS, strict=True))
                inset.dot(centre, dot, (blue, green, red))
        for person in result.people:
            if person.place:
                inset.dot(self._to_inset(np.array(person.place)), dot, colour_of(person.role, person.team))
        if result.ball.position:
            inset.path(self._to_inset(ball_trail), BALL_TRAIL)
            x, y, z = result.ball.position
            centre, radius = self._to_inset(np.array([x, y])), dot * (BALL_DOT + z / BALL_GROWTH)
            inset.dot(centre, radius + 1, INK)
            inset.dot(centre, radius, WHITE)
        luma[:], chroma[:] = inset.canvas.luma, inset.canvas.chroma
