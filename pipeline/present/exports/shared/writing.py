"""JSON and text files, the same on every system."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any


def write_json(path: Path, content: object) -> None:
    path.write_text(json.dumps(content, allow_nan=False), "utf-8")


def json_line(content: dict[str, Any]) -> str:
    return json.dumps(content, allow_nan=False, separators=(",", ":")) + "\n"


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(lines)
