"""A run folder on disk. Work is done in a hidden subfolder and moved in only when whole, `run.json` last."""

import contextlib
import itertools
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from common.errors import InputError, OutputError, PipelineError
from pipeline.config import Config
from pipeline.store.listing import list_files
from pipeline.tables.writing import replacing, sync_file

FORMAT_VERSION = 1
RECORD = "run.json"
WORK = ".unfinished"
AMENDMENT = "amendment"  # in WORK: additions to the finished run, kept apart from a rerun's saved progress
ORIGIN = "source.json"  # in WORK: what the unfinished run is made from
LOCK = ".lock"
OUTDATED = "outdated.json"  # in WORK: the earlier run's files that the new one does not replace
EARLIER_CORRECTIONS = "earlier_corrections"  # a folder that `run.json` does not list, so no run removes it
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
    """Whether it holds a run, finished or not."""
    return _has_record(folder) or os.path.isdir(folder / WORK)


def saved_origin(folder: Path, is_finished: bool) -> Record | None:
    """The source of the folder's finished run, or of its unfinished one, if there is such a run."""
    try:
        if not is_finished:
            origin = json.loads((folder / WORK / ORIGIN).read_text())
        else:
            record = read_record(folder)
            origin, options = record["source"], record.get("config", {})
            if "extent_s" not in origin:  # an earlier release wrote it
                given = Config(start=options.get("start"), end=options.get("end"))
                origin["extent_s"] = [given.start_s, given.end_s]
    except (PipelineError, OSError, KeyError, ValueError, TypeError):
        return None
    return origin if isinstance(origin, dict) and {"kind", "path"} <= set(origin) else None


def write_durably(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, "utf-8", "backslashreplace")


@contextlib.contextmanager
def exclusive(folder: Path, wait_s: float = 0) -> Iterator[None]:
    """Creates and locks `folder`, and turns write errors in it into advice. A dead process's lock is freed."""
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
    """Stages a run's files, and publishes them by moving them in. Use it inside `exclusive`."""

    def __init__(self, path: Path, origin: Record | None = None) -> None:
        """`origin` describes the source of the new run; see `provenance.origin_of`."""
        self.path, self._origin = path, origin
        self.is_same_source = True  # False while the finished run is of another source, which force=true replaces
        self.saved_corrections: Path | None = None  # set by `publish`, if it dropped any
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
        """Start a run. Saved progress is kept if it has the same `key`; files that were staged earlier are removed."""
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

    def remove_work(self) -> None:
        shutil.rmtree(self.work, ignore_errors=True)
        with contextlib.suppress(OSError):  # after an amendment, an interrupted rerun's progress may still be in it
            (self.path / WORK).rmdir()

    def stage_finished(self, names: Iterable[str]) -> None:
        """Carry these files of the finished run into the new one."""
        for name in names:
            stage_copy(self.path / name, self.staged / name)

    def publish(self, record: Record, keep_others: bool = False, is_last: bool = True) -> None:
        """Replace the finished run by what is staged; with `keep_others`, add to it.

        Unless it `is_last`, the saved progress stays, and more can be staged.
        """
        paths = sorted(path for path in self.staged.rglob("*") if path.is_file())
        listing = list_files(self.staged, paths)
        self.refuse_foreign(listing["files"])
        for path in paths:
            sync_file(path)
        earlier = self.finished or {}
        if keep_others:
            listing = {key: earlier.get(key, {}) | staged for key, staged in listing.items()}
        record = {"format_version": FORMAT_VERSION} | record | listing
        self.saved_corrections = self._save_dropped_corrections(record) or self.saved_corrections
        write_durably(self.work / OUTDATED, json.dumps(sorted(set(earlier.get("files", ())) - set(record["files"]))))
        write_durably(self.work / RECORD, json.dumps(record, indent=1, ensure_ascii=False))
        (self._move_in if is_last else self._move_files)()
        self.finished = record

    def _save_dropped_corrections(self, record: Record) -> Path | None:
        """If `record` lacks a correction of the finished run, write all of that run's to a file that run= takes."""
        earlier, kept = (
            [one["correction"] for one in run.get("corrections", [])] for run in (self.finished or {}, record)
        )
        if all(correction in kept for correction in earlier):
            return None
        paths = (self.path / EARLIER_CORRECTIONS / f"{number}.yaml" for number in itertools.count(1))
        path = next(path for path in paths if not path.exists())
        path.parent.mkdir(exist_ok=True)
        lines = [f"  - {json.dumps(correction, ensure_ascii=False)}\n" for correction in earlier]
        write_durably(path, "corrections:\n" + "".join(lines))
        return path

    def _move_in(self) -> None:
        self._move_files()
        self.remove_work()

    def _move_files(self) -> None:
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


def stage_copy(source: Path, target: Path) -> None:
    """A hard link where the file system has them, since tables are large."""
    target.unlink(missing_ok=True)  # it may be a link to another table, which must not be written through
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
