"""A run folder on disk. Work is done in a hidden subfolder and moved in only when whole, `run.json` last."""

import contextlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from common.errors import InputError, OutputError

FORMAT_VERSION = 1
RECORD = "run.json"
WORK = ".unfinished"
AMENDMENT = "amendment"  # in WORK: additions to the finished run, kept apart from a rerun's saved progress
ORIGIN = "source.json"  # in WORK: what the unfinished run is made from
LOCK = ".lock"
OUTDATED = "outdated.json"  # in WORK: the earlier run's files that the new one does not replace
VERSION_WITHIN = 200  # bytes of a record's start, where format_version tells it from another tool's run.json
Record = dict[str, Any]


def read_record(folder: Path) -> Record:
    try:
        record = json.loads((folder / RECORD).read_text("utf-8"))
        version, _ = record["format_version"], record["files"].items()
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{folder} is not a finished run, as it has no readable {RECORD}: run it to the end."
        ) from error
    if version > FORMAT_VERSION:
        raise InputError(f"{folder} was written by a newer release (format {version}): upgrade this package.")
    return dict(record)


def _has_record(folder: Path) -> bool:
    return os.path.isfile(folder / RECORD) and b'"format_version"' in (folder / RECORD).read_bytes()[:VERSION_WITHIN]


def is_run_folder(folder: Path) -> bool:
    """Finished or not."""
    return _has_record(folder) or os.path.isdir(folder / WORK)


def origins_in(folder: Path) -> list[Record]:
    """The sources of the finished run and of the unfinished one, as far as they are there and say so."""
    origins = []
    with contextlib.suppress(InputError, OSError, KeyError):
        origins.append(read_record(folder)["source"])
    with contextlib.suppress(OSError, ValueError):
        origins.append(json.loads((folder / WORK / ORIGIN).read_text()))
    return [origin for origin in origins if isinstance(origin, dict) and {"kind", "path"} <= set(origin)]


def write_durably(path: Path, text: str) -> None:
    partial = path.with_name(f".{path.name}.partial")
    with partial.open("w", encoding="utf-8", errors="backslashreplace") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


@contextlib.contextmanager
def exclusive(folder: Path, wait_s: float = 0) -> Iterator[None]:
    """Creates and locks `folder`, and words the failures of writing in it. The system frees a dead process's lock."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / LOCK, timeout=wait_s):
            yield
    except Timeout as error:
        raise OutputError(f"Another run is writing {folder}: wait for it, or choose another out=.") from error
    except OSError as error:
        is_denied = isinstance(error, PermissionError)  # on Windows, also by a spreadsheet that has a table open
        remedy = "close any program that has its files open, check its permissions," if is_denied else "free some space"
        raise OutputError(
            f"Cannot write in {folder} ({error.strerror or error}): {remedy} or choose another out=, "
            "then run the same command to go on."
        ) from error


class RunFolder:
    """Use it inside `exclusive`."""

    def __init__(self, path: Path, origin: Record | None = None) -> None:
        """`origin` tells the source of the run that is to be made."""
        self.path, self._origin = path, origin
        for work in (path / WORK / AMENDMENT, path / WORK):
            self.work = work
            if (work / RECORD).is_file():  # the last run stopped while moving its result in
                self._move_in()
        self.finished = read_record(path) if _has_record(path) else None

    @property
    def staged(self) -> Path:
        return self.work / "result"

    def holds(self, names: Iterable[str] | None = None) -> bool:
        """Whether the finished run's files, or these of them, are there at the size they were written."""
        files = self.finished["files"] if self.finished else {}
        paths = {name: self.path / name for name in (files if names is None else names)}
        return bool(files) and all(p.is_file() and p.stat().st_size == files.get(name) for name, p in paths.items())

    def is_current(self, keys: dict[str, str]) -> bool:
        return self.finished is not None and self.finished.get("keys") == keys and self.holds()

    def refuse_foreign(self, names: Iterable[str]) -> None:
        ours = {RECORD, *self.finished["files"]} if self.finished else set()
        for name in (RECORD, *names):
            if name not in ours and os.path.lexists(self.path / name):
                raise OutputError(f"{self.path / name} was not written by a run: move it away, or choose another out=.")

    def begin(self, key: str | None) -> None:
        """Keeps saved progress that has the same key. Nothing staged earlier is kept."""
        stamp = self.work / "key"
        if self.work.exists():
            resumable = key is not None and stamp.is_file() and stamp.read_text() == key
            shutil.rmtree(self.staged if resumable else self.work, ignore_errors=True)
        self.staged.mkdir(parents=True, exist_ok=True)
        write_durably(self.work / ORIGIN, json.dumps(self._origin))
        write_durably(stamp, key or "")

    def begin_amendment(self) -> None:
        """In place of `begin`, to change the finished run: whatever an interrupted run has saved stays as it is."""
        self.work = self.path / WORK / AMENDMENT
        shutil.rmtree(self.work, ignore_errors=True)
        self.staged.mkdir(parents=True)

    def stage_finished(self, names: Iterable[str]) -> None:
        """Carry these files of the finished run into the new one."""
        for name in names:
            stage_copy(self.path / name, self.staged / name)

    def publish(self, record: Record, keep_others: bool = False) -> None:
        """Replace the finished run by what is staged; with `keep_others`, add to it."""
        paths = sorted(path for path in self.staged.rglob("*") if path.is_file())
        files = {path.relative_to(self.staged).as_posix(): path.stat().st_size for path in paths}
        self.refuse_foreign(files)
        for path in paths:
            with path.open("r+b") as file:
                os.fsync(file.fileno())
        earlier = self.finished["files"] if self.finished else {}
        files = earlier | files if keep_others else files
        record = {"format_version": FORMAT_VERSION} | record | {"files": files}
        write_durably(self.work / OUTDATED, json.dumps(sorted(set(earlier) - set(files))))
        write_durably(self.work / RECORD, json.dumps(record, indent=1, ensure_ascii=False))
        self._move_in()
        self.finished = record

    def _move_in(self) -> None:
        """Safe to repeat after a crash at any point."""
        (self.path / RECORD).unlink(missing_ok=True)
        for name in json.loads((self.work / OUTDATED).read_text()):
            if (self.path / name).resolve().is_relative_to(self.path.resolve()):
                (self.path / name).unlink(missing_ok=True)
        for path in [path for path in self.staged.rglob("*") if path.is_file()]:
            target = self.path / path.relative_to(self.staged)
            target.parent.mkdir(parents=True, exist_ok=True)
            path.replace(target)
        (self.work / RECORD).replace(self.path / RECORD)
        shutil.rmtree(self.work)
        with contextlib.suppress(OSError):  # it stays if an amendment has a rerun's progress beside it
            (self.path / WORK).rmdir()


def stage_copy(source: Path, target: Path) -> None:
    """A hard link where the file system has them, since tables are large."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
