"""Tells how a text file that a person saved is encoded."""

import codecs
from pathlib import Path

from common.errors import InputError

PROBE_BYTES = 200  # of a file's start, from which its encoding is told
UTF16_ZEROS = 0.25  # share of zero bytes that betrays UTF-16 without a mark: Latin text has half, UTF-8 none
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    start = start[:PROBE_BYTES]
    if start.count(0) > UTF16_ZEROS * len(start):
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8-sig"


def read_text(path: Path) -> str:
    try:
        content = path.read_bytes()
        return content.decode(encoding_of(content))
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}): check the path.") from error
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise InputError(f"{path}, line {line}: the text is in an unmarked code page; save it as UTF-8.") from error
