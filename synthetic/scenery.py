"""Sprites of the scenery: advertising boards, nets, flags, shadows and broadcast graphics."""

import cv2
import numpy as np

from common.arrays import Array, Image
from synthetic.figures import Colour, paste

FONTS = (cv2.FONT_HERSHEY_SIMPLEX, cv2.FONT_HERSHEY_DUPLEX, cv2.FONT_HERSHEY_TRIPLEX)
LETTERS = list("AABCDEFGHIKLMNOOPRSTUVXYZaeinoorst0123789.:")
WHITE = (240, 240, 240)
LOGO_CANVAS = 64  # pixels; logos are drawn at this size and then resized


def bold_colour(rng: np.random.Generator) -> Colour:
    """White, black or a saturated colour, as are usual on boards and logos."""
    if rng.random() < 0.4:
        grey = int(rng.choice([20, 45, 225, 245]))
        return grey, grey, grey
    blue, green, red = rng.choice([15, 50, 130, 200, 245], 3).tolist()
    return blue, green, red


def _ink_for(ground: Colour, rng: np.random.Generator) -> Colour:
    return bold_colour(rng) if rng.random() < 0.25 else WHITE if np.mean(ground) < 150 else (25, 25, 25)


def lettering(text: str, height: float, rng: np.random.Generator) -> Array:
    """How much of each pixel the text covers, from 0 to 1."""
    font, weight = FONTS[rng.integers(len(FONTS))], int(rng.integers(1, 5))
    (width, tall), _ = cv2.getTextSize(text, font, 1.2, weight)
    cover = np.zeros((tall + 8, width + 8), np.uint8)
    cv2.putText(cover, text, (4, tall + 3), font, 1.2, (255,), weight)
    scale = height / len(cover)
    size = max(round(cover.shape[1] * scale * rng.uniform(0.8, 1.4)), 2), max(round(height), 2)
    return cv2.resize(cover, size, interpolation=cv2.INTER_AREA).astype(np.float32) / 255


def _word(rng: np.random.Generator, most: int = 10) -> str:
    return "".join(rng.choice(LETTERS, rng.integers(1, most + 1)))


def tinted(cover: Array, colour: Colour) -> Array:
    """A premultiplied sprite of one colour."""
    return cover[..., None] * np.array([*colour, 255], np.float32)


def logo_sprite(height: float, rng: np.random.Generator) -> Array:
    """A badge, a letter or a few shapes, often see-through: a channel's or a league's mark."""
    side = LOGO_CANVAS
    canvas, ground = np.zeros((side, side, 4), np.uint8), bold_colour(rng)
    outline = rng.integers(4)
    if outline == 0:
        canvas[:] = (*ground, 255)
    elif outline == 1:
        cv2.circle(canvas, (side // 2, side // 2), side // 2 - 2, (*ground, 255), int(rng.choice([-1, 4])))
    for _ in range(rng.integers(0 if outline < 2 else 1, 4)):
        corners = rng.integers(4, side - 4, (rng.integers(3, 6), 2)).astype(np.int32)
        cv2.fillPoly(canvas, [corners], (*_ink_for(ground, rng), 255))
    sprite = canvas.astype(np.float32)
    for top, tall in ((4, 40), (46, 14)):
        if rng.random() < 0.6:
            cover = cv2.resize(lettering(_word(rng, 2 if tall > 20 else 7), tall, rng), (side - 12, tall))
            area = sprite[top : top + tall, 6:-6]
            area[:] = area * (1 - cover[..., None]) + tinted(cover, _ink_for(ground, rng))
    size = max(round(height * rng.uniform(0.45, 1.3)), 2), max(round(height), 2)
    return cv2.resize(sprite, size, interpolation=cv2.INTER_AREA) * np.float32(min(rng.uniform(0.4, 1.5), 1))


def board_strip(width: int, height: int, rng: np.random.Generator) -> Image:
    """One advertisement, repeated along a board."""
    ground = bold_colour(rng)
    strip = np.full((height, width, 3), ground, np.uint8)
    words = tinted(lettering(_word(rng), height * rng.uniform(0.55, 1), rng), _ink_for(ground, rng))
    logo, left = logo_sprite(height * 0.8, rng), -rng.uniform(0, words.shape[1])
    while left < width:
        for sprite in (words, logo):
            paste(strip, sprite, left, (height - len(sprite)) / 2)
            left += sprite.shape[1] + height / 3
    return strip


def sloping(strip: Image, slope: float) -> Array:
    """A strip as an opaque sprite that falls by `slope` pixels per pixel to the right."""
    height, width = strip.shape[:2]
    drop = abs(slope) * width
    shear = np.array([[1, 0, 0], [slope, 1, drop * (slope < 0)]], float)
    opaque = cv2.cvtColor(strip, cv2.COLOR_BGR2BGRA)
    return cv2.warpAffine(opaque, shear, (width, height + int(drop) + 1)).astype(np.float32)


def graphic_sprite(height: float, rng: np.random.Generator) -> Array:
    """A logo, a watermark or a score line, about as tall as `height`."""
    kind = rng.random()
    if kind < 0.55:
        return logo_sprite(height * rng.uniform(0.5, 1.3), rng)
    if kind < 0.8:
        return tinted(lettering(_word(rng, 6), height * rng.uniform(0.3, 1), rng), WHITE) * rng.uniform(0.3, 1)
    return sloping(board_strip(round(height * rng.uniform(2, 5)), max(round(height * 0.45), 4), rng), 0)


def goal_sprite(size: tuple[int, int], person_height: float, rng: np.random.Generator) -> Array:
    """A piece of net with a post, and often the bar, that fills `size`."""
    width, height = 2 * size[0], 2 * size[1]
    cover, mesh = np.zeros((height, width), np.uint8), max(person_height * rng.uniform(0.1, 0.25), 4)
    lean, slope, cord = rng.normal(0, 0.15), rng.normal(0, 0.3), int(rng.integers(60, 200))
    for x in np.arange(-height / 2, width + height / 2, mesh):
        cv2.line(cover, (round(x), 0), (round(x + lean * height), height), (cord,))
    for y in np.arange(-width / 2, height + width / 2, mesh):
        cv2.line(cover, (0, round(y)), (width, round(y + slope * width)), (cord,))
    post, bar = int(rng.uniform(0.2, 0.9) * width), int(rng.uniform(-0.3, 0.4) * height)
    thickness = max(round(person_height * 0.13), 2)
    cover[:, post:] = 0
    above = np.array([[0, -height], [post, -height], [post, bar], [0, bar - slope * post]], np.int32)
    cv2.fillPoly(cover, [above], (0,))
    cv2.polylines(cover, [np.r_[above[:1:-1], [[post, height]]].astype(np.int32)], False, (255,), thickness)
    either_side = cv2.resize(cover, size, interpolation=cv2.INTER_AREA)[:, :: rng.choice([-1, 1])]
    return tinted(either_side.astype(np.float32) / 255, WHITE)


def flag_sprite(height: float, colour: Colour, wave: float) -> Array:
    """A flag on its pole, which stands in the middle of the bottom edge. `wave` is the cloth's angle in radians."""
    side = LOGO_CANVAS * 2
    canvas, middle = np.zeros((side, side, 4), np.uint8), side // 2
    reach = np.array([np.sin(wave), abs(np.cos(wave)) * 0.8]) * side * 0.26
    cloth = np.array([[0, 2], [0, 2] + reach, [0, side * 0.16] + reach * 0.9, [0, side * 0.22]]) + [middle, 0]
    cv2.line(canvas, (middle, 0), (middle, side), (*WHITE, 255), 3)
    cv2.fillPoly(canvas, [cloth.astype(np.int32)], (*colour, 255))
    size = max(round(height), 4)
    return cv2.resize(canvas, (size, size), interpolation=cv2.INTER_AREA).astype(np.float32)


def cast_shadow(image: Image, sprite: Array, feet: Array, fall: Array, darkness: float) -> None:
    """Draw a standing sprite's shadow. `fall` goes from the feet to the shadow's head, in sprite heights."""
    height, width = sprite.shape[:2]
    tip = fall * height
    across = np.array([-tip[1], tip[0] * 0.4]) / max(float(np.hypot(*tip)), 1)  # the ground is seen at a slant
    reach = np.ceil(np.abs(tip) + width + 4).astype(int)
    origin = reach / 2 - tip / 2
    transform = np.c_[across, -tip / height, origin + tip - across * width / 2]
    cover = cv2.GaussianBlur(cv2.warpAffine(sprite[..., 3], transform, reach.tolist()), (0, 0), 0.9)
    paste(image, tinted(cover * np.float32(darkness / 255), (8, 8, 4)), *(feet - origin))
