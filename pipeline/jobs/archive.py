"""archive=: every video below a folder, each into its own run folder, with an index."""

import contextlib
import errno
import hashlib
import os
from collections import Counter
from dataclasses import astuple, replace
from functools import partial
from pathlib import Path

from common.commands import one_line
from common.errors import ConfigError, InputError, OutputError
from pipeline.config import Config, ExecutorConfig
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs.pool import LOCK_WAIT_S, map_tasks
from pipeline.jobs.season import publish_season
from pipeline.jobs.video import run as run_video
from pipeline.options.sidecars import with_sidecar
from pipeline.present.exports import check_exports
from pipeline.present.report.index import index_page
from pipeline.present.season.totals import Season
from pipeline.store import provenance
from pipeline.store.destination import folder_for
from pipeline.store.folder import RunFolder, exclusive, is_run_folder, write_durably
from pipeline.store.index import LAYOUT, PAGE, TABLE, Entry, refuse_foreign_index
from pipeline.tables.writing import write_table
from pipeline.video.frames import VIDEO_SUFFIXES


def find_videos(root: Path, out: Path) -> tuple[list[Path], list[OSError]]:
    """Paths relative to `root`, and the folders that could not be listed. Hidden files and run folders are left out."""
    errors: list[OSError] = []
    videos, visited = [], {out.resolve()}
    for folder, folders, files in os.walk(root, onerror=errors.append, followlinks=True):
        real = Path(folder).resolve()
        if real in visited or (real != root and is_run_folder(real)):
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        names = [name for name in files if Path(name).suffix.lower() in VIDEO_SUFFIXES and not name.startswith(".")]
        videos += [Path(folder, name).relative_to(root) for name in sorted(names)]
    return videos, errors


def run_names(videos: list[Path]) -> list[str]:
    """The run folders' names: each video's path with its extension.

    Names that differ only in case get a hash, since many file systems do not tell them apart.
    """
    counts = Counter(video.as_posix().casefold() for video in videos)
    return [
        name + (f"-{hashlib.sha256(os.fsencode(name)).hexdigest()[:6]}" if counts[name.casefold()] > 1 else "")
        for name in (video.as_posix() for video in videos)
    ]


def run(config: Config, out: Path, reporter: Reporter) -> bool:
    root, out = Path(config.input.location).resolve(), out.absolute()
    if not root.is_dir():
        raise InputError(f"There is no folder at {config.archive}: check the path, or use video= for one file.")
    if out.resolve() == root:
        raise ConfigError("out= is the archive itself: choose another folder, which may be inside it.")
    check_exports(config)
    models, (videos, unlisted) = provenance.model_hashes(config), find_videos(root, out)
    if not videos:
        raise InputError(f"There is no video below {root}: check the path and the files' extensions.")
    entries = [Entry(video.as_posix(), name) for video, name in zip(videos, run_names(videos), strict=True)]
    with exclusive(out):
        refuse_foreign_index(out)
        config, waiting = replace(config, archive=None, out=None), []
        for entry in entries:
            # A video that was replaced, or whose sidecar gives another extent, gets a folder beside its earlier one.
            folder = folder_for(replace(config, video=str(root / entry.video)), out / entry.run)
            entry.run = folder.relative_to(out).as_posix()
            if _is_done(root / entry.video, out / entry.run, config, models):
                entry.settle(out, None)
            else:
                waiting.append(entry)
        tasks = [partial(_process_video, root / entry.video, out / entry.run) for entry in waiting]
        reporter.say(f"{len(videos)} videos, {len(videos) - len(tasks)} already done.")
        for error in unlisted:
            why = f"The folder cannot be listed ({error.strerror}): check its permissions."
            entries.append(Entry(os.path.relpath(error.filename, root), status="failed", cause=why))
        stuck = _write_index(root, out, entries)
        # A new process for each video, so that nothing that one video leaves in memory can affect the next.
        with contextlib.closing(map_tasks(tasks, config, reuse_workers=False)) as outcomes:
            for index, cause in reporter.track(outcomes, "Videos", len(tasks), unit=""):
                waiting[index].settle(out, cause)
                stuck = _write_index(root, out, entries)
        for name in stuck:
            reporter.warn(f"{out / name} is out of date: close the program that has it open, and run this again.")
        _add_up([out / entry.run for entry in entries if entry.status == "done"], root.name, out, reporter)
    failed = [entry for entry in entries if entry.status == "failed"]
    for entry in failed:
        reporter.say(f"Failed: {entry.video}: {entry.cause}", "red")
    reporter.say(f"{len(entries) - len(failed)} done, {len(failed)} failed: open {out / PAGE}", "bold")
    return not failed


def _add_up(folders: list[Path], name: str, out: Path, reporter: Reporter) -> None:
    """Write the season's totals. A failure, as when a spreadsheet has them open, is only a warning."""
    try:
        publish_season(Season(folders), name, out, reporter)
    except (OutputError, OSError) as error:
        reporter.warn(f"The season is not added up; do that with season=. {one_line(error)}")


def _process_video(video: Path, out: Path, config: Config) -> None:
    """Runs in a worker. The video does not get a pool of its own."""
    run_video(replace(config, video=str(video), executor=ExecutorConfig()), out, Reporter(quiet=True), LOCK_WAIT_S)


def _is_done(video: Path, out: Path, config: Config, models: dict[str, str]) -> bool:
    """Saves starting a worker for a finished video. If the check fails, the worker meets the fault and reports it."""
    if config.force or not (out / "run.json").is_file():
        return False
    try:
        config = with_sidecar(replace(config, video=str(video)), video)
        keys = provenance.keys(config, provenance.fingerprint(video), models)
        with exclusive(out):
            return RunFolder(out).is_current(keys)
    except Exception:
        return False


def _write_index(root: Path, out: Path, entries: list[Entry]) -> list[str]:
    """Returns the files that could not be replaced, as on Windows while a spreadsheet has one open."""
    writers = {
        TABLE: lambda: write_table(out / TABLE, LAYOUT, map(astuple, entries)),
        PAGE: lambda: write_durably(out / PAGE, index_page(root.name, entries)),
    }
    stuck = []
    for name, write in writers.items():
        try:
            write()
        except OSError as error:
            if not (isinstance(error, PermissionError) or error.errno == errno.EBUSY):  # the latter on an SMB share
                raise
            stuck.append(name)
    return stuck
