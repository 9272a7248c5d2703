"""Finds the score graphic in a frame's strips, and reads it."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from common.arrays import Image
from common.picture import Region
from pipeline.scoreboard.ocr import Word, find_words, read_line
from pipeline.scoreboard.text import CLOCK, Score, clock_in, half_in, score_in

EDGE = 110  # of Sobel's response, at a letter's upright edge
WINDOW = (81, 17)  # pixels that a few letters cover
LEAST_EDGES = 0.06  # share of it with fixed edges
MARGIN = (110, 36)  # around such a place: the clock's digits change, and so have no fixed edges
MOST_PLACES = 3
NEAR = 2.0  # a clock's distance from the score, in its heights
WIDEST_GAP = 7.0  # between the words of one graphic, in their heights
# A digit that is too small is misread alike in every frame, so only the OCR's confidence shows it: in 15 shrunken
# graphics, it was nearly always below these. A clock that is read together with crests and names has less.
SURE_CLOCK, SURE_LINE = 0.96, 0.92
LONGEST_PLATE = 3  # characters, as in +7'


class Reading(NamedTuple):
    clock_s: int | None
    score: Score | None
    region: Region  # in the strips, with room for added time and longer scores
    half: int | None  # see `half_in`


def fixed_places(strips: list[Image]) -> list[Region]:
    """Where dense upright edges stay in place in all these frames, as those of a graphic do; the largest first."""
    edges = np.array([cv2.Sobel(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), cv2.CV_16S, 1, 0) for image in strips])
    rising, falling = (cv2.blur(np.array(side.all(0), np.float32), WINDOW) for side in (edges > EDGE, edges < -EDGE))
    is_dense = (2 * np.minimum(rising, falling) > LEAST_EDGES).astype(np.uint8)
    grown = cv2.dilate(is_dense, np.ones((2 * MARGIN[1] + 1, 2 * MARGIN[0] + 1), np.uint8))
    boxes = sorted(cv2.connectedComponentsWithStats(grown)[2][1:].tolist(), key=lambda box: -box[cv2.CC_STAT_AREA])
    return [(left, top, left + width, top + height) for left, top, width, height, _ in boxes[:MOST_PLACES]]


def read_graphic(strips: Image, region: Region) -> Reading | None:
    words = find_words(strips, region)
    clocks = [word for word in words if CLOCK.search(word.text)]
    rows = list(_rows([word for word in words if not CLOCK.fullmatch(word.text.lstrip("+"))]))

    def reading(near: list[Word], score: Score | None, others: list[Word]) -> Reading:
        beside = [word for word in words if word not in near and any(_distance([word], c) < NEAR for c in near)]
        has_plate = any(_is_plate(word, clock) for word in beside for clock in near)
        half = half_in([word.text for word in dict.fromkeys([*near, *others, *beside])], has_plate)
        clock_s = clock_in([clock.text for clock in near]) if all(map(_is_legible, near)) else None
        return Reading(clock_s, score, _around([*near, *others], strips), half)

    for row in sorted(rows, key=lambda row: min((_distance(row, clock) for clock in clocks), default=0)):
        near = sorted((c for c in clocks if _distance(row, c) < NEAR), key=lambda clock: _distance(row, clock))
        if not near and not _may_be_score(row):
            continue
        if (score := _score_of(strips, row, clocks)) and (near or score.is_plain):
            return reading(near, score, row)
    for clock in clocks:
        if near_rows := [row for row in rows if _distance(row, clock) < NEAR]:  # a timer alone is not the match's
            near = [clock, *(other for other in clocks if other is not clock and _distance([other], clock) < NEAR)]
            return reading(near, _stacked(strips, near_rows, clocks), [word for row in near_rows for word in row])
    return None


def _is_legible(clock: Word) -> bool:
    return clock.confidence >= (SURE_CLOCK if CLOCK.fullmatch(clock.text) else SURE_LINE)


def _is_plate(word: Word, clock: Word) -> bool:
    """A few characters right below the clock. Added minutes stand there, and are often too small to read."""
    is_below = word.top > (clock.top + clock.bottom) / 2 and clock.left < (word.left + word.right) / 2 < clock.right
    return is_below and len(word.text) <= LONGEST_PLATE


def _stacked(strips: Image, rows: list[list[Word]], clocks: list[Word]) -> Score | None:
    """One team above the other, each with its goals."""
    for pair in pairwise(rows):
        if abs(pair[0][0].left - pair[1][0].left) < pair[0][0].height:
            by_words = score_in(" ".join(word.text for row in pair for word in row))
            return by_words or score_in(" ".join(_line(strips, row, clocks, 3) for row in pair))
    return None


def _may_be_score(row: list[Word]) -> bool:
    """A quick first test, which saves reading every advertising board a second time."""
    text = " ".join(word.text for word in row)
    return bool(re.search(r"\d ?[-:] ?\d", text)) or len(re.findall(r"(?<![A-Za-z])[A-Z]{3}(?![A-Za-z])", text)) > 1


def _rows(words: list[Word]) -> Iterator[list[Word]]:
    """Words side by side, from left to right; the highest row first."""
    rows: list[list[Word]] = []
    for word in sorted(words, key=lambda word: word.left):
        row = next((row for row in rows if _continues(row[-1], word)), None)
        rows.append([word]) if row is None else row.append(word)
    yield from sorted(rows, key=lambda row: row[0].top)


def _continues(last: Word, word: Word) -> bool:
    height = max(last.height, word.height)
    is_level = abs(last.top + last.bottom - word.top - word.bottom) / 2 < 0.45 * height
    return is_level and word.left - last.right < WIDEST_GAP * height


def _distance(row: list[Word], word: Word) -> float:
    """The distance in the word's heights. Horizontal gaps count less, since a graphic has wide ones."""
    across = max(row[0].left - word.right, word.left - row[-1].right, 0) / 3
    return max(across, abs(row[0].top + row[0].bottom - word.top - word.bottom) / 2) / max(word.height, 1)


def _score_of(strips: Image, row: list[Word], clocks: list[Word]) -> Score | None:
    """From the words that were found, and from the row read as one line. If the two differ, neither is trusted."""
    text = " ".join(word.text for word in row)

    def in_line(beyond: int) -> Score | None:
        """With other names than the words have, a letter was taken for a digit, as in KRA 1 0 LYS for KRA 1 OLY."""
        score = score_in(_line(strips, row, clocks, beyond))
        return score if score and all(name.upper() in text.upper() for name in score.names or ()) else None

    by_words, as_line = score_in(text), in_line(0)
    if by_words and as_line:
        return by_words if by_words.goals == as_line.goals else None
    return by_words or as_line or in_line(2)


def _line(strips: Image, row: list[Word], clocks: list[Word], beyond: int) -> str:
    """The row from its first word to its last and so many heights further, without a clock that stands in it."""
    top, bottom = (int(np.median(sides)) for sides in zip(*((word.top, word.bottom) for word in row), strict=True))
    columns = np.arange(row[0].left, min(row[-1].right + beyond * (bottom - top), strips.shape[1]))
    for clock in clocks:
        if clock not in row and clock.top < (top + bottom) / 2 < clock.bottom:
            columns = columns[(columns < clock.left) | (columns >= clock.right)]
    return read_line(strips[top:bottom, columns]) if len(columns) and bottom > top else ""


def _around(words: list[Word], strips: Image) -> Region:
    boxes, height = np.array([word[1:5] for word in words]), int(np.median([word.height for word in words]))
    left, top = (boxes[:, :2].min(0) - (4 * height, height // 2)).clip(0).tolist()
    right, bottom = np.minimum(boxes[:, 2:].max(0) + (5 * height, 3 * height // 2), strips.shape[1::-1]).tolist()
    return left, top, right, bottom
