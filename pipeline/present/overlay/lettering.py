"""Text in any script. OpenCV's font has few, so each character is drawn in an installed font that has it."""

import contextlib
from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from common.arrays import Array

CAPITAL_HEIGHT = 0.73  # of DejaVu Sans, in font sizes
ABOVE, BELOW = 0.3, 0.3  # room for accents and descenders, in capital heights


def can_draw(text: str) -> bool:
    return text.isascii() or all(map(_font_with, text))


def font_families(text: str) -> list[str]:
    """Those that matplotlib needs for this text, in the order in which to try them."""
    from matplotlib import font_manager

    paths = [path for path in dict.fromkeys(map(_font_with, f"a{text}")) if path]
    for path in paths:
        font_manager.fontManager.addfont(path)  # its list may be older than the font
    return [font_manager.FontProperties(fname=path).get_name() for path in paths]


@lru_cache(maxsize=256)
def lettering(text: str, capital_height: int) -> tuple[Array, int]:
    """How much ink (rows, columns, 1) each pixel gets, from 0 to 1, and the row of the baseline."""
    size, baseline = capital_height / CAPITAL_HEIGHT, round(capital_height * (1 + ABOVE))
    runs = [("".join(run), ImageFont.truetype(path, size)) for path, run in groupby(text, _font_with) if path]
    starts = np.cumsum([0, *(font.getlength(run) for run, font in runs)]).tolist()
    ink = Image.new("L", (int(starts[-1]) + 1, baseline + round(capital_height * BELOW)))
    for (run, font), left in zip(runs, starts, strict=False):
        ImageDraw.Draw(ink).text((left, baseline), run, 255, font, "ls")
    return np.asarray(ink)[..., None] / 255, baseline


@cache
def _font_with(character: str) -> str | None:
    from matplotlib.ft2font import FT2Font

    for path in _font_files():
        with contextlib.suppress(OSError, RuntimeError):  # a file that is no font
            if (font := FT2Font(path)).scalable and font.get_char_index(ord(character)):
                return path
    return None


@cache
def _font_files() -> list[str]:
    """The DejaVu Sans that matplotlib brings, then the system's, plain ones first. LastResort has only boxes."""
    from matplotlib import font_manager, get_data_path

    installed = [path for path in sorted(font_manager.findSystemFonts()) if "LastResort" not in path]
    installed.sort(key=lambda path: sum(style in path.lower() for style in ("serif", "bold", "italic", "light")))
    return [str(Path(get_data_path(), "fonts/ttf/DejaVuSans.ttf")), *installed]
