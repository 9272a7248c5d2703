"""A match in several files: `video=[first.mp4,second.mp4]`."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from common.errors import ConfigError
from pipeline.options.addresses import scheme_of

_ITEM = re.compile(r"""\s*(?:"((?:[^"]|"")*)"|'((?:[^']|'')*)'|([^,]*?))\s*(?:,|\Z)""")


def is_list(video: str) -> bool:
    """A file that really has such a name stays a file."""
    return video.startswith("[") and video.endswith("]") and not os.path.lexists(video)


def as_list(paths: Iterable[str | Path]) -> str:
    quoted = (str(path).replace('"', '""') for path in paths)
    return "[" + ",".join(f'"{path}"' for path in quoted) + "]"


def list_items(listed: str) -> list[str]:
    """Names between commas, as they were typed. One with a comma needs quotes, in which a quote is doubled."""
    found = _ITEM.findall(listed)
    names = (double.replace('""', '"') or single.replace("''", "'") or bare for double, single, bare in found)
    return [name for name in names if name]


def video_paths(video: str) -> list[Path]:
    if not is_list(video):
        return [Path(video)]
    if not (names := list_items(video[1:-1])) or any(map(scheme_of, names)):
        raise ConfigError("A list in video= takes files, in the order of play: 'video=[first.mp4,second.mp4]'.")
    return [Path(name if os.path.exists(name) else os.path.expanduser(name)) for name in names]
