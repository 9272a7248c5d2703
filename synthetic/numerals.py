"""Shirt numbers in made-up typefaces: round, square and chamfered strokes, and the fonts that matplotlib brings."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import cv2
import numpy as np

from common.arrays import Array

HEIGHT = 48  # pixels of a drawn number
MARGIN = 5  # around it, for an outline
SHARP = None  # placed after a stroke's point, it keeps that corner from being rounded
FONTS = ("DejaVuSans-Bold", "DejaVuSans", "DejaVuSansMono-Bold", "DejaVuSerif-Bold", "STIXGeneralBol", "cmss10")
FONT_SHARE = 0.2  # the share of random typefaces that use one of FONTS
WAIST_SPREAD = 0.04  # how far a digit's middle is moved up or down, as a share of its height

# Each digit's forms, as strokes through a unit square with y down. A stroke that ends where it began is a loop.
_BOWL = [(0.5, 0.42), (1, 0.42), (1, 1), (0, 1), (0, 0.42), (0.5, 0.42)]
_SIXES: list[list[list]] = [
    [[(1, 0.2), (1, 0), (0, 0), (0, 0.7)], _BOWL],
    [[(0.85, 0), (0, 0), (0, 0.7)], _BOWL],
    [[(0.7, 0), (0, 0.5), (0, 0.7)], _BOWL],
    [[(0.9, 0.08), (0.7, 0), (0, 0), (0, 0.7)], [(x, y - 0.06 * (y < 1)) for x, y in _BOWL]],
]
_FOOT = [(0.4, 0.46), (1, 0.46), (1, 1), (0, 1), (0, 0.78)]
_FORMS: list[list[list[list]]] = [
    [[[(0.5, 0), (1, 0), (1, 1), (0, 1), (0, 0), (0.5, 0)]]],
    [
        [[(0, 0), (0, 1)]],
        [[(0, 0.18), (0.45, 0), SHARP, (0.45, 1)]],
        [[(0, 0.06), (0.35, 0), SHARP, (0.35, 1)]],
        [[(0, 0.15), (0.38, 0), SHARP, (0.38, 1)], [(0, 1), (0.76, 1)]],
    ],
    [
        [[(0, 0.25), (0, 0), (1, 0), (1, 0.42), (0, 0.95), SHARP, (0, 1), SHARP, (1, 1)]],
        [[(0, 0.25), (0, 0), (1, 0), (1, 0.42), (0, 0.68), (0, 1), SHARP, (1, 1)]],
        [[(0, 0), (1, 0), (1, 0.5), (0, 0.5), (0, 1), SHARP, (1, 1)]],
        [[(0.05, 0.1), (0.3, 0), (0.95, 0), (0.95, 0.4), (0, 1), SHARP, (1, 1)]],
    ],
    [
        [[(0, 0.2), (0, 0), (1, 0), (1, 0.46), (0.4, 0.46)], _FOOT],
        [[(0, 0), (1, 0), (1, 0.48), (0.25, 0.48)], [(0.25, 0.48), (1, 0.48), (1, 1), (0, 1)]],
        [[(0, 0), (1, 0), SHARP, (0.4, 0.46)], _FOOT],
        [[(0.05, 0), (0.92, 0), SHARP, (0.35, 0.38), SHARP, (1, 0.42), (1, 1), (0, 1), (0, 0.88)]],
        [[(0, 0), (0.95, 0), SHARP, (0.35, 0.4), SHARP, (1, 0.4), (1, 1), (0.3, 1), (0, 0.85)]],
        [[(0.05, 0.1), (0.3, 0), (0.92, 0), (0.92, 0.46), (0.3, 0.46)], [*_FOOT[:3], (0.3, 1), (0, 0.88)]],
    ],
    [
        [[(0.8, 1), (0.8, 0), SHARP, (0, 0.72), SHARP, (1.1, 0.72)]],
        [[(0.5, 0), (0, 0.72), SHARP, (1.1, 0.72)], [(0.8, 0.35), (0.8, 1)]],
        [[(0.05, 0), (0, 0.62), (1.05, 0.62)], [(0.88, 0), (0.88, 1)]],
        [[(0.3, 0), (0, 0.68), SHARP, (1, 0.68)], [(0.85, 0.15), (0.85, 1)]],
    ],
    [
        [[(0.95, 0), (0.08, 0), SHARP, (0.03, 0.42), SHARP, (1, 0.4), (1, 1), (0, 1), (0, 0.8)]],
        [[(1, 0), (0, 0), SHARP, (0, 0.45), SHARP, (1, 0.45), (1, 1), (0, 1)]],
    ],
    _SIXES,
    [
        [[(0, 0), (1, 0), SHARP, (0.28, 1)]],
        [[(0, 0), (1, 0), SHARP, (0.12, 1)]],
        [[(0, 0.17), (0, 0), SHARP, (1, 0), SHARP, (1, 0.12), (0.4, 0.7), (0.38, 1)]],
    ],
    [
        [
            [(0.5, 0), (0.95, 0), (0.95, 0.47), (0.05, 0.47), (0.05, 0), (0.5, 0)],
            [(0.5, 0.47), (1, 0.47), (1, 1), (0, 1), (0, 0.47), (0.5, 0.47)],
        ]
    ],
    [[[(1 - x, 1 - y) for x, y in stroke] for stroke in form] for form in _SIXES],
]


@dataclass(frozen=True)
class Typeface:
    width: float = 0.52  # of a digit, in heights
    weight: float = 0.17  # of a stroke, in heights
    rounding: float = 0.3  # how far from a corner its curve starts, in heights
    chamfered: bool = False
    spacing: float = 0.1  # between digits, in heights
    form: int = 0  # picks among each digit's forms
    font: str | None = None  # one of FONTS, in place of strokes

    @classmethod
    def random(cls, rng: np.random.Generator) -> "Typeface":
        width = rng.uniform(0.36, 0.76)
        return cls(
            width=width,
            weight=width * rng.uniform(0.12, 0.38),
            rounding=rng.choice([rng.uniform(0.02, 0.15), rng.uniform(0.15, 0.55)], p=[0.35, 0.65]),
            chamfered=rng.random() < 0.25,
            spacing=rng.uniform(0.03, 0.2),
            form=int(rng.integers(1 << 30)),
            font=str(rng.choice(FONTS)) if rng.random() < FONT_SHARE else None,
        )

    def draw(self, number: int) -> Array:
        """A mask from 0 to 255, HEIGHT tall within MARGIN."""
        gap = np.zeros((HEIGHT, round(self.spacing * HEIGHT)), np.uint8)
        parts = [part for digit in str(number) for part in (gap, self._digit(int(digit)))]
        return np.pad(np.hstack(parts[1:]), MARGIN)

    def _digit(self, digit: int) -> Array:
        if self.font:
            glyph = _glyph(self.font, digit)
            width = max(round(glyph.shape[1] / _glyph(self.font, 0).shape[1] * self.width * HEIGHT), 2)
            return cv2.resize(glyph, (width, HEIGHT), interpolation=cv2.INTER_AREA)
        forms, pen = _FORMS[digit], max(round(self.weight * HEIGHT), 1)
        span = np.array([self.width * HEIGHT - pen, HEIGHT - pen - 1])
        rng = np.random.default_rng([self.form, digit])
        strokes = [self._curved(stroke, span) for stroke in forms[rng.integers(len(forms))]]
        waist = rng.normal(0, WAIST_SPREAD) * HEIGHT
        for stroke in strokes:
            stroke[:, 1] += waist * np.sin(np.pi * stroke[:, 1] / span[1])
            stroke += pen / 2
        mask = np.zeros((HEIGHT, int(max(stroke[:, 0].max() for stroke in strokes) + pen / 2) + 1), np.uint8)
        return cv2.polylines(mask, [(16 * stroke).astype(np.int32) for stroke in strokes], False, (255,), pen, 16, 4)

    def _curved(self, stroke: list, span: Array) -> Array:
        sharp = [after is SHARP for point, after in zip(stroke, [*stroke[1:], ()], strict=True) if point is not SHARP]
        points = np.array([point for point in stroke if point is not SHARP]) * span
        along = np.linspace(0, 1, 2 if self.chamfered else 6)[:, None]
        path = [points[:1]]
        for before, corner, after, is_sharp in zip(points, points[1:], points[2:], sharp[1:], strict=False):
            reach = 0 if is_sharp else self.rounding * HEIGHT / (2 if self.chamfered else 1)
            start, end = (
                corner + (other - corner) * min(reach / np.linalg.norm(other - corner), 0.6)
                for other in (before, after)
            )
            path.append((1 - along) ** 2 * start + 2 * along * (1 - along) * corner + along**2 * end)
        return np.concatenate([*path, points[-1:]])


@cache
def _glyph(font: str, digit: int) -> Array:
    import matplotlib
    from PIL import ImageFont

    face = ImageFont.truetype(Path(matplotlib.get_data_path()) / "fonts" / "ttf" / f"{font}.ttf", 2 * HEIGHT)
    ink = face.getmask(str(digit))
    mask = np.array(ink, np.uint8).reshape(ink.size[::-1])
    left, top, width, height = cv2.boundingRect(mask)
    return mask[top : top + height, left : left + width]
