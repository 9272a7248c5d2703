"""A made-up shirt, laid flat: its back in the middle, and half of its front at each end."""

from dataclasses import dataclass

import cv2
import numpy as np

from common.arrays import Array, Image
from synthetic.figures import Colour, Kit, random_kit
from synthetic.numerals import HEIGHT, MARGIN, Typeface
from tracking_players.shirts.votes import NUMBERS, USUAL_PRIOR

ROWS, COLUMNS = 72, 112  # from the shoulders to the hips, and once round the body: 62 by 96 cm
NUMBER_ROWS = (20, 36)  # 17 to 31 cm
WIDEST_NUMBER = (32, 44)  # columns; two digits are narrowed to fit
LEAST_CONTRAST = 55  # grey levels between a number and its shirt; the Laws ask that it can be read
LETTERS = list("ABCDEFGHIKLMNOPRSTUVWYZaeimnrst")


@dataclass(frozen=True)
class Shirt:
    cloth: Image
    ink: Array  # where the back's number is, from 0 to 255
    number: int  # 0 for none
    number_height: float  # as a share of the cloth's
    kit: Kit
    sleeves: Colour


def random_shirt(rng: np.random.Generator) -> Shirt:
    kit, trim = random_kit(rng), _colour(rng)
    base = _colour(rng)
    cloth = np.full((ROWS, COLUMNS, 3), base, np.uint8)
    _pattern(cloth, trim, rng)
    ink, ink_colour = np.zeros((ROWS, COLUMNS), np.uint8), _contrasting(base, rng)
    number = int(rng.choice(NUMBERS, p=USUAL_PRIOR)) if rng.random() < 0.95 else 0
    rows = rng.uniform(*NUMBER_ROWS)
    if number:
        mask = Typeface.random(rng).draw(number)
        _back(cloth, ink, mask, rows, (base, ink_colour), rng)
    cloth = np.roll(cloth, COLUMNS // 2, 1)
    _front(cloth, ink_colour, rng)
    sleeves = trim if rng.random() < 0.3 else base
    return Shirt(np.roll(cloth, COLUMNS // 2, 1), ink, number, rows / ROWS, kit, sleeves)


def _colour(rng: np.random.Generator) -> Colour:
    blue, green, red = (random_kit(rng).shirt + rng.normal(0, 10, 3)).clip(0, 255).astype(int).tolist()
    return blue, green, red


def _contrasting(other: Colour, rng: np.random.Generator) -> Colour:
    while abs(np.subtract(colour := _colour(rng), other) @ [0.11, 0.59, 0.3]) < LEAST_CONTRAST:
        pass
    return colour


def _pattern(cloth: Image, trim: Colour, rng: np.random.Generator) -> None:
    rows, columns = np.ogrid[:ROWS, :COLUMNS]
    period, share, start = rng.uniform(6, 24), rng.choice([0.5, 0.5, 0.2]), rng.uniform(0, 26)
    patterns = [
        (columns + start + 0 * rows) % period < share * period,
        (rows + start + 0 * columns) % period < share * period,
        columns + 0 * rows > COLUMNS / 2,
        abs(rows - 1.5 * abs(columns - COLUMNS / 2) + 30) < period / 3,
        (abs(abs(columns - COLUMNS / 2) - COLUMNS / 4) < period / 7) & (rows >= 0),
        rows + 0 * columns < period / 2,
    ]
    for pattern, chance in zip(patterns, (0.22, 0.1, 0.12, 0.04, 0.2, 0.15), strict=True):
        if rng.random() < chance:
            cloth[pattern] = trim


def _back(
    cloth: Image, ink: Array, mask: Array, rows: float, colours: tuple[Colour, Colour], rng: np.random.Generator
) -> None:
    (base, colour), scale, top = colours, rows / HEIGHT, rng.uniform(12, 24)
    across = min(scale, rng.uniform(*WIDEST_NUMBER) / (mask.shape[1] - 2 * MARGIN))
    mask = cv2.resize(mask, None, fx=across, fy=scale, interpolation=cv2.INTER_AREA)
    y, x = round(top - MARGIN * scale), (COLUMNS - mask.shape[1]) // 2
    ink[y : y + len(mask), x : x + mask.shape[1]] = mask
    if rng.random() < 0.6:  # stripes make way for a plain patch
        reach = int(rng.integers(17, 25))
        cloth[y - int(rng.integers(0, 9)) : y + len(mask), COLUMNS // 2 - reach : COLUMNS // 2 + reach] = base
    if rng.random() < 0.3:
        _paint(cloth, cv2.dilate(ink, np.ones((3, 3), np.uint8)), _contrasting(colour, rng))
    _paint(cloth, ink, colour)
    above, below = top - rng.uniform(1.5, 5), top + rows + rng.uniform(7, 12)
    for row, chance in ((above, 0.85), (below, 0.45), (above - 8, 0.15)):  # a name, and sponsors
        if rng.random() < chance:
            _word(cloth, row, rng.uniform(3.5, 7), rng.uniform(14, 36), colour, rng)


def _front(cloth: Image, colour: Colour, rng: np.random.Generator) -> None:
    """A sponsor and badges, which must not be taken for a number."""
    colour, middle = colour if rng.random() < 0.6 else _colour(rng), COLUMNS // 2
    row = rng.uniform(28, 38)
    for _ in range(rng.choice([0, 1, 2, 3], p=[0.05, 0.45, 0.35, 0.15])):
        height = rng.uniform(4, 13)
        if rng.random() < 0.2:
            axes = int(rng.uniform(5, 17)), int(height * 0.7)
            cv2.ellipse(cloth, (middle, int(row - height / 2)), axes, 0, 0, 360, _colour(rng), rng.choice([-1, 2]))
        _word(cloth, row, height, rng.uniform(16, 36), colour, rng)
        row += rng.uniform(7, 14)
    for offset in (-11, 0, 11):
        if rng.random() < 0.6:
            cv2.circle(cloth, (middle + offset, int(rng.uniform(13, 19))), int(rng.integers(1, 5)), _colour(rng), -1)


def _word(cloth: Image, bottom: float, height: float, width: float, colour: Colour, rng: np.random.Generator) -> None:
    text = "".join(rng.choice(LETTERS, max(round(width / height * rng.uniform(1, 1.7)), 3)))
    mask: Array = np.zeros((24, 22 * len(text)), np.uint8)
    cv2.putText(mask, text, (0, 22), cv2.FONT_HERSHEY_SIMPLEX, 1, (255,), int(rng.integers(2, 6)))
    left, _, inked, _ = cv2.boundingRect(mask)
    mask = cv2.resize(mask[:, left : left + inked], (round(width), round(height)), interpolation=cv2.INTER_AREA)
    top, left = min(max(round(bottom - height), 0), ROWS - len(mask)), (COLUMNS - mask.shape[1]) // 2
    _paint(cloth[top : top + len(mask), left : left + mask.shape[1]], mask, colour)


def _paint(cloth: Image, mask: Array, colour: Colour) -> None:
    cloth[:] = cloth + (np.array(colour, np.float32) - cloth) * mask[..., None] / 255
