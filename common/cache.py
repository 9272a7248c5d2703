"""Keeps compiled code for later runs. Files appear whole or not at all, so processes can share them."""

import contextlib
import hashlib
import os
import stat
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

FOLDER_NAME = "football-pipeline-kernels"
VERSIONS_KEPT = 12  # files of one name, so that edits and upgrades do not fill a cache folder
CHECKSUM_BYTES = 32


class Entry(NamedTuple):
    source: str  # the Python file beside which it is kept, if that can be written to
    name: str
    version: str  # a `digest` of all that went into it
    suffix: str

    def read(self) -> bytes | None:
        """None if it is missing or damaged."""
        for folder in _folders(self.source, create=False):
            with contextlib.suppress(OSError):
                stored = (folder / self._file_name(self.version)).read_bytes()
                if hashlib.sha256(payload := stored[CHECKSUM_BYTES:]).digest() == stored[:CHECKSUM_BYTES]:
                    return payload
        return None

    def write(self, payload: bytes) -> None:
        """If there is anywhere to."""
        for folder in _folders(self.source, create=True):
            if _write(folder / self._file_name(self.version), hashlib.sha256(payload).digest() + payload):
                with contextlib.suppress(OSError):
                    for old in sorted(folder.glob(self._file_name("*")), key=os.path.getmtime)[:-VERSIONS_KEPT]:
                        old.unlink()
                return

    def _file_name(self, version: str) -> str:
        return f"{self.name}.{version}.{self.suffix}"


def digest(value: Any) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:24]


def _write(path: Path, content: bytes) -> bool:
    partial = path.with_name(f"{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            partial.unlink()
        return False
    return True


def _folders(source: str, create: bool) -> Iterator[Path]:
    """NUMBA_CACHE_DIR or else the source's `__pycache__`, then the user's cache folder, then a temporary one."""
    first = Path(os.environ.get("NUMBA_CACHE_DIR") or Path(source).parent / "__pycache__")
    if create:
        with contextlib.suppress(OSError):
            first.mkdir(parents=True, exist_ok=True)
    yield first
    for place in (_user_folder, _temporary_folder):
        try:
            folder = place()
            if create:
                folder.mkdir(0o700, parents=True, exist_ok=True)
            private = _is_private(folder)
        except (OSError, RuntimeError):  # RuntimeError: the user has no home
            continue
        if private:
            yield folder


def _user_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / FOLDER_NAME


def _temporary_folder() -> Path:
    return Path(tempfile.gettempdir()) / f"{FOLDER_NAME}-{os.getuid() if hasattr(os, 'getuid') else 'user'}"


def _is_private(folder: Path) -> bool:
    """What is loaded is run, so no one else may be able to put one there. On Windows both places are the user's."""
    status = folder.lstat()
    if not hasattr(os, "getuid"):
        return True
    others_write = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not others_write
