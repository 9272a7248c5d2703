"""Colours, and smooth drawing in sizes that follow the picture's."""

import cv2
import numpy as np

from common.arrays import Array, Image
from pipeline.present.overlay.lettering import lettering

Colour = tuple[int, int, int]  # BGR
TEAM_COLOURS: tuple[Colour, Colour] = ((235, 130, 40), (95, 120, 255))  # blue for the darker kit, coral for the lighter
OFFICIAL: Colour = (70, 225, 245)
NO_TEAM: Colour = (205, 205, 205)
WHITE: Colour = (255, 255, 255)
INK: Colour = (28, 24, 20)
BALL_TRAIL: Colour = (150, 255, 255)
SHIFT = 4  # OpenCV takes sub-pixel coordinates as fixed point
FAR_OUTSIDE = 20_000  # pixels; nothing is drawn beyond, so that the fixed point cannot overflow
DESIGN_HEIGHT, SMALLEST_UNIT = 720, 0.7  # sizes are in pixels at that height, but text stays legible in a small picture
FONT, CAPITAL_HEIGHT = cv2.FONT_HERSHEY_SIMPLEX, 21  # pixels at a scale of 1


def colour_of(role: str | None, team: int | None) -> Colour:
    return OFFICIAL if role == "referee" else TEAM_COLOURS[team] if team in (0, 1) else NO_TEAM


def _fixed(values: Array | tuple[float, float]) -> list[int]:
    return [round(min(max(value, -FAR_OUTSIDE), FAR_OUTSIDE) * 2**SHIFT) for value in values]


class Pen:
    def __init__(self, image: Image) -> None:
        self.image = image
        self.unit = max(len(image) / DESIGN_HEIGHT, SMALLEST_UNIT)

    def _width(self, width: float) -> int:
        return -1 if width < 0 else max(round(width * self.unit), 1)

    def path(self, pixels: Array, colour: Colour, width: float = 1) -> None:
        """A polyline, broken where a pixel is unknown."""
        known = np.abs(pixels).max(1) < FAR_OUTSIDE
        fixed = (np.where(known[:, None], pixels, 0) * 2**SHIFT).astype(np.int32)
        # Each part begins with an unknown pixel, which is dropped; the first is given one.
        parts = [part[1:] for part in np.split(np.r_[fixed[:1], fixed], np.flatnonzero(~known) + 1)]
        lines = [part for part in parts if len(part) > 1]
        cv2.polylines(self.image, lines, False, colour, self._width(width), cv2.LINE_AA, SHIFT)

    def ellipse(
        self,
        centre: Array | tuple[float, float],
        radii: tuple[float, float],
        colour: Colour,
        width: float = -1,
        arc: tuple[int, int] = (0, 360),
    ) -> None:
        """A negative width fills it."""
        cv2.ellipse(self.image, _fixed(centre), _fixed(radii), 0, *arc, colour, self._width(width), cv2.LINE_AA, SHIFT)

    def label(self, text: str, u: float, top: float, fill: Colour, ink: Colour = WHITE, size: float = 0.38) -> float:
        """Text on a plate centred on `u`; returns the plate's bottom."""
        scale, pad, weight = size * self.unit, round(3 * self.unit), self._width(0.9)
        (width, height), _ = cv2.getTextSize(text if text.isascii() else "X", FONT, scale, weight)
        letters = None if text.isascii() else lettering(text, round(CAPITAL_HEIGHT * scale))
        width = width if letters is None else letters[0].shape[1]
        left, y = round(u - width / 2), round(top)
        cv2.rectangle(self.image, (left - pad, y), (left + width + pad, y + height + pad + 1), fill, -1)
        if letters is None:
            cv2.putText(self.image, text, (left, y + height + pad // 2 - 1), FONT, scale, ink, weight, cv2.LINE_AA)
        else:
            self._stamp(letters[0], left, y + height + pad // 2 - letters[1], ink)
        return float(y + height + pad + 2)

    def _stamp(self, cover: Array, left: int, top: int, ink: Colour) -> None:
        cover = cover[max(-top, 0) :, max(-left, 0) :]
        patch = self.image[max(top, 0) :, max(left, 0) :][: cover.shape[0], : cover.shape[1]]
        cover = cover[: patch.shape[0], : patch.shape[1]]
        patch[:] = patch * (1 - cover) + cover * ink
