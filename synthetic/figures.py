"""Drawn people and balls, for the demo match and for training images."""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from common.arrays import Array, Image
from synthetic import numerals

Colour = tuple[int, int, int]  # BGR
SUPERSAMPLE = 3
NUMBER_HEIGHT = 0.15  # a shirt number's height, as a share of the person's
_number_mask = cache(numerals.Typeface().draw)


@dataclass(frozen=True)
class Kit:
    shirt: Colour
    shorts: Colour
    socks: Colour
    skin: Colour = (120, 150, 200)
    hair: Colour = (25, 30, 40)
    boots: Colour = (30, 30, 30)
    stripes: Colour | None = None


def person_sprite(
    height: float, kit: Kit, phase: float, stride: float, facing: float, number: int | None = None
) -> Array:
    """A runner as premultiplied BGRA floats, square, with the feet at the middle of the bottom edge.

    `phase` is the step cycle in radians, `stride` the effort from 0 to 1, `facing` from -1 (left) to 1 (right).
    With a `number`, the runner is seen from behind.
    """
    side = max(round(height), 6)
    size = side * (SUPERSAMPLE if side < 150 else 1)
    canvas = np.zeros((size, size, 4), np.uint8)

    def limb(start: Array, end: Array, width: float, colour: Colour) -> None:
        a, b = ((round((0.5 + p[0]) * size), round((1 - p[1]) * size)) for p in (start, end))
        cv2.line(canvas, a, b, (*colour, 255), max(round(width * size), 1))

    def swing(angle: float, length: float) -> Array:
        return np.array([np.sin(angle) * facing, -np.cos(angle)]) * length

    lean = 0.07 * stride * facing
    breadth = 1 - 0.55 * abs(facing)
    for sign in (-1, 1):
        step = sign * stride * np.sin(phase)
        hip = np.array([sign * 0.05 * breadth, 0.5])
        knee = hip + swing(0.6 * step, 0.24) + [sign * 0.015, 0]
        foot = knee + swing(0.6 * step - 0.7 * stride * max(sign * np.cos(phase), 0), 0.235)
        limb(hip, knee, 0.075, kit.skin)
        limb(knee + (foot - knee) * 0.2, foot, 0.06, kit.socks)
        limb(foot, foot + [0.05 * facing, 0], 0.045, kit.boots)
        limb(hip, hip + (knee - hip) * 0.4, 0.11, kit.shorts)
    for offset in (-0.05, 0.05, 0):
        colour = kit.stripes if kit.stripes and offset == 0 else kit.shirt
        width = 0.05 if colour == kit.stripes else 0.13
        limb(np.array([offset * breadth, 0.57]), np.array([offset * breadth + lean, 0.78]), width, colour)
    if number is not None:
        _print_number(canvas, number, kit.shirt, (0.5 + 0.6 * lean, 0.31), breadth)
    for sign in (-1, 1):
        step = -sign * stride * np.sin(phase)
        shoulder = np.array([sign * 0.11 * breadth + lean, 0.8])
        elbow = shoulder + swing(0.8 * step, 0.16) + [sign * 0.035 * breadth, 0]
        limb(elbow, elbow + swing(0.8 * step + 1.3 * stride, 0.15), 0.04, kit.skin)
        limb(shoulder, elbow, 0.045, kit.skin)
        limb(shoulder, (shoulder + elbow) / 2, 0.06, kit.shirt)
    head = np.array([lean * 1.3, 0.92])
    limb(head + [0, 0.025], head + [0, 0.025], 0.105, kit.hair)
    limb(head + [0.01 * facing, -0.03], head + [0.01 * facing, -0.005], 0.09, kit.skin)
    sprite = cv2.resize(canvas, (side, side), interpolation=cv2.INTER_AREA).astype(np.float32)
    sprite[..., :3] *= np.linspace(1.0, 0.8, side, dtype=np.float32)[:, None, None]
    return sprite


def _print_number(canvas: Image, number: int, shirt: Colour, middle: tuple[float, float], breadth: float) -> None:
    """Print the number on the shirt. `middle` is its centre, in shares of the square canvas's side."""
    scale, ink = (
        NUMBER_HEIGHT * len(canvas) / numerals.HEIGHT,
        (25, 25, 25) if np.mean(shirt) > 130 else (245, 245, 245),
    )
    mask = cv2.resize(_number_mask(number), None, fx=scale * breadth, fy=scale, interpolation=cv2.INTER_AREA)
    left, top = (np.multiply(middle, len(canvas)) - np.divide(mask.shape[::-1], 2)).astype(int)
    patch = canvas[top : top + len(mask), left : left + mask.shape[1]]
    patch[(mask > 127) & (patch[..., 3] > 0), :3] = ink


def ball_sprite(
    diameter: float, colour: Colour, rng: np.random.Generator, smear: tuple[float, float] = (0, 0)
) -> Array:
    """A shaded, patterned ball in the middle of a premultiplied BGRA square, blurred along `smear` pixels."""
    side = int(diameter + max(abs(smear[0]), abs(smear[1])) + 4) | 1
    size, radius = side * SUPERSAMPLE, diameter * SUPERSAMPLE / 2
    y, x = (np.mgrid[:size, :size].astype(np.float32) - (size - 1) / 2) / radius
    paint = np.full((size, size, 3), colour, np.uint8)
    pattern = rng.integers(0, 190, 3).tolist()
    for _ in range(rng.integers(0, 6)):
        centre = (size / 2 + rng.uniform(-radius, radius, 2)).astype(int).tolist()
        cv2.circle(paint, centre, round(radius * rng.uniform(0.12, 0.33)), pattern, -1)
    light = np.clip(0.95 - rng.uniform(0.1, 0.4) * y - 0.12 * (x * x + y * y), 0.3, 1.05)
    inside = (x * x + y * y <= 1).astype(np.float32)
    sprite = np.dstack([paint * (light * inside)[..., None], inside * 255]).astype(np.float32)
    return motion_blur(cv2.resize(sprite, (side, side), interpolation=cv2.INTER_AREA), smear)


def motion_blur(image: Array, smear: tuple[float, float]) -> Array:
    reach = int(np.ceil(max(abs(smear[0]), abs(smear[1])) / 2))
    if np.hypot(*smear) < 1.5:
        return image
    kernel = np.zeros((2 * reach + 1, 2 * reach + 1), np.float32)
    dx, dy = round(smear[0] / 2), round(smear[1] / 2)
    cv2.line(kernel, (reach - dx, reach - dy), (reach + dx, reach + dy), (1.0,))
    return cv2.filter2D(image, -1, kernel / kernel.sum())


def paste(image: Image, sprite: Array, left: float, top: float) -> None:
    """Blend a premultiplied sprite into `image` in place, at a fraction of a pixel."""
    x, y = int(np.floor(left)), int(np.floor(top))
    shift = np.array([[1, 0, left - x], [0, 1, top - y]], float)
    sprite = cv2.warpAffine(sprite, shift, (sprite.shape[1] + 1, sprite.shape[0] + 1))
    x0, y0 = max(x, 0), max(y, 0)
    x1, y1 = min(x + sprite.shape[1], image.shape[1]), min(y + sprite.shape[0], image.shape[0])
    if x1 > x0 and y1 > y0:
        part = sprite[y0 - y : y1 - y, x0 - x : x1 - x]
        image[y0:y1, x0:x1] = (image[y0:y1, x0:x1] * (1 - part[..., 3:] / 255) + part[..., :3]).clip(0, 255)


def sprite_box(sprite: Array) -> Array:
    """Left, top, right and bottom of a sprite's opaque part."""
    left, top, width, height = cv2.boundingRect((sprite[..., 3] > 80).astype(np.uint8))
    return np.array([left, top, left + width, top + height], float)


def random_kit(rng: np.random.Generator) -> Kit:
    def cloth() -> Colour:
        if rng.random() < 0.4:
            grey = int(rng.choice([25, 235]))
            return grey, grey, grey
        blue, green, red = rng.choice([20, 60, 130, 200, 240], 3).tolist()
        return blue, green, red

    shirt, tone = cloth(), rng.uniform(0.35, 1.1)
    skin = (int(120 * tone), int(150 * tone), int(200 * tone))
    stripes = cloth() if rng.random() < 0.25 else None
    return Kit(shirt, cloth(), shirt if rng.random() < 0.5 else cloth(), skin, boots=cloth(), stripes=stripes)
