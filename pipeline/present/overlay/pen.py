"""Colours, and smooth drawing in sizes that follow the picture's."""

from functools import cache, lru_cache

import cv2
import numpy as np

from common.arrays import Array, Image, as_rows
from pipeline.present.overlay.lettering import lettering
from pipeline.present.overlay.strokes import stroke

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
def _plate(text: str, fill: Colour, ink: Colour, scale: float, pad: int, weight: int) -> Image:
    (width, height), _ = cv2.getTextSize(text if text.isascii() else "X", FONT, scale, weight)
    letters = None if text.isascii() else lettering(text, round(CAPITAL_HEIGHT * scale))
    if letters is not None:
        width, height = letters[0].shape[1], max(height, letters[1] - pad // 2)  # with room for accents
    plate, baseline = np.full((height + pad + 2, width + 2 * pad + 1, 3), fill, np.uint8), height + pad // 2
    if letters is None:
        cv2.putText(plate, text, (pad, baseline - 1), FONT, scale, ink, weight, cv2.LINE_AA)
    else:
        patch, cover = _overlapping(plate, letters[0], pad, baseline - letters[1])
        patch[:] = patch * (1 - cover) + cover * ink
    return plate


def _overlapping(image: Image, stamp: Array, left: int, top: int) -> tuple[Image, Array]:
    """The parts of both that lie on each other, with the stamp's corner there."""
    stamp = stamp[max(-top, 0) :, max(-left, 0) :]
    patch = image[max(top, 0) :, max(left, 0) :][: stamp.shape[0], : stamp.shape[1]]
    return patch, stamp[: patch.shape[0], : patch.shape[1]]


class Pen:
    def __init__(self, image: Image) -> None:
        self.image = image
        self.unit = max(len(image) / DESIGN_HEIGHT, SMALLEST_UNIT)

    def _width(self, width: float) -> int:
        return max(round(width * self.unit), 1)

    def _stroke(self, pixels: Array | list[Array], width: float, colour: Colour) -> None:
        stroke(self.image, as_rows(pixels, 2), float(width), np.array(colour, float))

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
        plate = _plate(text, fill, ink, size * self.unit, round(3 * self.unit), self._width(0.9))
        patch, shown = _overlapping(self.image, plate, round(u - (plate.shape[1] - 1) / 2), round(top))
        patch[:] = shown
        return float(round(top) + len(plate))
