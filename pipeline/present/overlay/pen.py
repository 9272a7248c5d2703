"""Colours, and smooth drawing in sizes that follow the picture's."""

from functools import cache, lru_cache

import cv2
import numpy as np

from common.arrays import Array, as_rows
from common.picture import halved
from pipeline.present.overlay.lettering import lettering
from pipeline.present.overlay.strokes import stroke
from pipeline.video.canvas import Canvas
from pipeline.video.colour import codes_of

Colour = tuple[int, int, int]  # BGR
TEAM_COLOURS: tuple[Colour, Colour] = ((235, 130, 40), (95, 120, 255))  # blue for the darker kit, coral for the lighter
OFFICIAL: Colour = (70, 225, 245)
NO_TEAM: Colour = (205, 205, 205)
WHITE: Colour = (255, 255, 255)
INK: Colour = (28, 24, 20)
BALL_TRAIL: Colour = (150, 255, 255)
ARC_STEP = 15  # degrees of each straight piece of an ellipse
SOFT_EDGE = 0.6  # pixels added to a line's width, so that the thinnest survives the video's coarse colours
DESIGN_HEIGHT, SMALLEST_UNIT = 720, 0.7  # sizes are in pixels at that height, but text stays legible in a small picture
FONT, CAPITAL_HEIGHT = cv2.FONT_HERSHEY_SIMPLEX, 21  # pixels at a scale of 1


def colour_of(role: str | None, team: int | None) -> Colour:
    return OFFICIAL if role == "referee" else TEAM_COLOURS[team] if team in (0, 1) else NO_TEAM


@cache
def _unit_arc(first: int, last: int) -> Array:
    angles = np.radians(np.linspace(first, last, (last - first) // ARC_STEP + 1))
    return np.column_stack([np.cos(angles), np.sin(angles)])


@lru_cache(512)  # the same captions stand in frame after frame
def _plate(
    text: str, fill: Colour, ink: Colour, scale: float, pad: int, weight: int, space: int
) -> tuple[Array, Array]:
    """The luma and the chroma of a label."""
    (width, height), _ = cv2.getTextSize(text if text.isascii() else "X", FONT, scale, weight)
    letters = None if text.isascii() else lettering(text, round(CAPITAL_HEIGHT * scale))
    if letters is not None:
        width, height = letters[0].shape[1], max(height, letters[1] - pad // 2)  # with room for accents
    cover, baseline = np.zeros((height + pad + 2, width + 2 * pad + 1, 1), np.uint8), height + pad // 2
    if letters is None:
        cv2.putText(cover, text, (pad, baseline - 1), FONT, scale, 255, weight, cv2.LINE_AA)
    else:
        _paste(cover, letters[0] * 255, pad, baseline - letters[1])
    paper = codes_of(fill, space)
    plate = (paper + cover / 255 * (codes_of(ink, space) - paper)).round().astype(np.uint8)
    return plate[..., :1].copy(), halved(plate[..., 1:])


def _paste(plane: Array, stamp: Array, left: int, top: int) -> None:
    """With the stamp's corner there. What lies outside the plane is left out."""
    stamp = stamp[max(-top, 0) :, max(-left, 0) :]
    patch = plane[max(top, 0) :, max(left, 0) :][: stamp.shape[0], : stamp.shape[1]]
    patch[:] = stamp[: patch.shape[0], : patch.shape[1]]


class Pen:
    def __init__(self, canvas: Canvas) -> None:
        self.canvas = canvas
        self.unit = max(canvas.height / DESIGN_HEIGHT, SMALLEST_UNIT)

    def _width(self, width: float) -> int:
        return max(round(width * self.unit), 1)

    def _stroke(self, pixels: Array | list[Array], width: float, colour: Colour) -> None:
        canvas = self.canvas
        stroke(canvas.luma, canvas.chroma, as_rows(pixels, 2), float(width), codes_of(colour, canvas.space))

    def path(self, pixels: Array, colour: Colour, width: float = 1) -> None:
        """A polyline, broken where a pixel is unknown."""
        self._stroke(pixels, self._width(width) + SOFT_EDGE, colour)

    def ellipse(
        self,
        centre: Array | tuple[float, float],
        radii: tuple[float, float],
        colour: Colour,
        width: float,
        arc: tuple[int, int] = (0, 360),
    ) -> None:
        self.path(_unit_arc(*arc) * radii + centre, colour, width)

    def dot(self, centre: Array, radius: float, colour: Colour, stretch: float = 0) -> None:
        """It reaches `stretch` pixels further to both sides."""
        self._stroke([centre - (stretch, 0), centre + (stretch, 0)], 2 * radius + SOFT_EDGE, colour)

    def label(self, text: str, u: float, top: float, fill: Colour, ink: Colour = WHITE, size: float = 0.38) -> float:
        """Text on a plate centred on `u`; returns the plate's bottom."""
        canvas, pad = self.canvas, round(3 * self.unit)
        luma, chroma = _plate(text, fill, ink, size * self.unit, pad, self._width(0.9), canvas.space)
        column, row = round(u - (luma.shape[1] - 1) / 2), round(top)
        _paste(canvas.luma, luma, column, row)
        _paste(canvas.chroma, chroma, (column + 1) // 2, (row + 1) // 2)
        return float(row + len(luma))
