"""The user's folder for compiled kernels and networks. It may be deleted at any time."""

import contextlib
import hashlib
import os
import stat
import tempfile
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

NAME = "football-pipeline"


def cache_folder(name: str, version: object) -> Path | None:
    """The folder for what is compiled from `version`, which is hashed by its repr. None if nowhere can be written."""
    root = _root(os.environ.get("NUMBA_CACHE_DIR"))
    return root and root / f"{name}-{hashlib.sha256(repr(version).encode()).hexdigest()[:16]}"


@cache
def _root(chosen: str | None) -> Path | None:
    user = os.getuid() if hasattr(os, "getuid") else None  # on Windows, the temporary folder is the user's own
    temporary = Path(tempfile.gettempdir(), f"{NAME}-{user}")
    for folder in (Path(chosen) if chosen else user_cache_path(NAME, appauthor=False), temporary):
        with contextlib.suppress(OSError):
            folder.mkdir(0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            # Cached code is run, so in the shared temporary folder no one else may be able to put it there.
            status = folder.lstat()
            if folder != temporary or user is None or (status.st_uid, status.st_mode) == (user, stat.S_IFDIR | 0o700):
                return folder
    return None
