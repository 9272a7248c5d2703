"""Makes sense of a score graphic's text."""

import re
import unicodedata
from typing import NamedTuple

PERIOD_ENDS_S = (45 * 60, 90 * 60, 105 * 60, 120 * 60)
CLOCK = re.compile(r"(?<![\d:.])(1[0-3]\d|\d{1,2}) ?[:.'] ?([0-5]\d)(?![:.]?\d)")
# The half as broadcasters name it: 2T, 1ST, 2. HZ or H1, and in Japanese, Chinese and Korean.
_HALF = r"(?:(?<![\d:]){0}(?:(?:[°o.] ?)?(?:T|H|HZ|MT)|{1}(?: HALF)?)|\b[TH]{0})\b|{2}半[场場]?|{3}반"
_HALVES = {1: _HALF.format(1, "ST", "[前上]", "전"), 2: _HALF.format(2, "ND", "[後下]", "후")}
_ADDED = r"\+ ?\d+"
# An aggregate score, added minutes, and the half.
_ASIDES = re.compile("|".join([r"[(\[][^()\[\]]{0,9}[)\]]|\bAGG\w*\W*\d+\W*\d+", _ADDED, *_HALVES.values()]), re.I)
_NAME = r"[^\W\d_]{2,}(?:[ .][^\W\d_]{2,}){0,2}|[A-Z]\d\d\b"  # the last as in S04
_GAP = r"[\W_]*"
_GOALS = rf"(?:(1?\d) ?- ?(1?\d)|(\d){_GAP}(\d))"  # without a dash, a bar between them can be read as a 1
_CODES = re.compile(rf"\W*([A-Z]{{3}}){_GAP}([\dO]){_GAP}([\dO]){_GAP}([A-Z]{{3}})\W*")  # ATHOOBAR is ATH 0 0 BAR
_BETWEEN = re.compile(rf"({_NAME}){_GAP}{_GOALS}{_GAP}({_NAME})")  # ARS 1-0 CHE
_AFTER_EACH = re.compile(rf"\W*({_NAME}){_GAP}(\d){_GAP}({_NAME}){_GAP}(\d)\W*")  # ARS 1 CHE 0
_AFTER_BOTH = re.compile(rf"\W*({_NAME})[\W_]+({_NAME}){_GAP}(\d) ?[-:] ?(\d)\W*")  # ARS - CHE 1:0
_ALONE = re.compile(r"\D{0,2}(\d) ?[-:] ?(\d)\D{0,2}")  # between two crests
_LONE_LETTER = re.compile(r"(?<![^\W\d])[^\W\d](?![^\W\d])(?!\d\d)")  # a nought, or else a crest
MOST_GOALS = 13
ANNOUNCED_S = 120  # added time may be shown this long before it begins


class Score(NamedTuple):
    goals: tuple[int, int]
    names: tuple[str, str] | None
    is_plain: bool  # whether it looks like a score even without a clock beside it, unlike EURO 24 GERMANY


def clock_in(texts: list[str]) -> int | None:
    """In seconds. In added time, many graphics stop the clock and run a second one."""
    clocks = [int(m) * 60 + int(s) for text in texts for m, s in CLOCK.findall(_plain(text))]
    if len(clocks) == 2 and max(clocks) in PERIOD_ENDS_S:
        return sum(clocks)
    return clocks[0] if clocks else None


def half_in(texts: list[str], has_plate: bool = False) -> int | None:
    """1 or 2, if the graphic names the half, or shows added time in words or on a plate. Extra time has halves too."""
    line = _plain(" | ".join(texts))
    if len(named := [half for half, name in _HALVES.items() if re.search(name, line, re.I)]) == 1:
        return named[0]
    clock_s = clock_in(texts)
    if clock_s is None or not (has_plate or re.search(_ADDED, line) or len(CLOCK.findall(line)) == 2):
        return None
    ended = sum(clock_s >= end_s - ANNOUNCED_S for end_s in PERIOD_ENDS_S)
    return 2 - ended % 2 if ended else None


def score_in(line: str) -> Score | None:
    line = _ASIDES.sub(" ", CLOCK.sub(" ", _plain(line)))
    line = _LONE_LETTER.sub(lambda letter: "0" if letter[0] in "Oo" else " ", line).strip()
    if found := _CODES.fullmatch(line) or _BETWEEN.search(line):
        left, *goals, right = filter(None, found.groups())
        goals = [digits.replace("O", "0") for digits in goals]
    elif found := _AFTER_BOTH.fullmatch(line):
        left, right, *goals = found.groups()
    elif found := _AFTER_EACH.fullmatch(line):
        (left, right), goals = found.groups()[::2], list(found.groups()[1::2])
    elif found := _ALONE.fullmatch(line):
        return Score((int(found[1]), int(found[2])), None, True)
    else:
        return None
    if max(map(int, goals)) > MOST_GOALS or left == right:  # an advertising board repeats one name
        return None
    is_plain = "-" in found[0] or (len(left) == len(right) == 3 and (left + right).isupper() and not line.isalpha())
    return Score((int(goals[0]), int(goals[1])), (left, right), is_plain)


def _plain(text: str) -> str:
    """With one form of each digit, and one of the dash."""
    return re.sub(r"[\u2010-\u2015\u2212\u4e00]", "-", unicodedata.normalize("NFKC", text))
