"""archive=: every video below a folder, each into its own run folder, with an index."""

import contextlib
import hashlib
import os
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from common.commands import one_line
from common.errors import ConfigError, InputError, OutputError, PipelineError
from pipeline.config import Config
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs.executors import Task, execute
from pipeline.options.loading import with_sidecar
from pipeline.present.exports import check_exports
from pipeline.report.index import index_page
from pipeline.store import provenance
from pipeline.store.folder import RunFolder, exclusive, is_run_folder, read_record, write_durably
from pipeline.tables.writing import Layout, TableWriter
from pipeline.video.frames import VIDEO_SUFFIXES

INDEX: Layout = {
    "video": None,
    "run": None,
    "status": None,
    "cause": None,
    "frames": 0,
    "camera_share": 3,
    "warnings": None,
}
Entry = dict[str, Any]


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
    """A video's own path with its extension, which no later file can claim. Many disks do not tell case apart."""
    counts = Counter(video.as_posix().casefold() for video in videos)
    return [
        name + (f"-{hashlib.sha256(os.fsencode(name)).hexdigest()[:6]}" if counts[name.casefold()] > 1 else "")
        for name in (video.as_posix() for video in videos)
    ]


def run(config: Config, out: Path, reporter: Reporter) -> bool:
    root, out = Path(config.input[1]).resolve(), out.absolute()
    if not root.is_dir():
        raise InputError(f"There is no folder at {config.archive}: check the path, or use video= for one file.")
    if out.resolve() == root:
        raise ConfigError("out= is the archive itself: choose another folder, which may be inside it.")
    check_exports(config)
    models, (videos, unlisted) = provenance.model_hashes(config), find_videos(root, out)
    if not videos:
        raise InputError(f"There is no video below {root}: check the path and the files' extensions.")
    entries: list[Entry] = [
        dict.fromkeys(INDEX) | {"video": v.as_posix(), "run": name, "status": "waiting"}
        for v, name in zip(videos, run_names(videos), strict=True)
    ]
    with exclusive(out):
        _refuse_foreign_index(out)
        tasks, waiting = [], []
        for entry in entries:
            task = Task(_for_video(config, root / entry["video"]), out / entry["run"])
            if _is_done(task, models):
                _settle(entry, out, None)
            else:
                tasks.append(task)
                waiting.append(entry)
        reporter.say(f"{len(videos)} videos, {len(videos) - len(tasks)} already done.")
        for error in unlisted:
            entries.append(dict.fromkeys(INDEX) | {"video": os.path.relpath(error.filename, root), "status": "failed"})
            entries[-1]["cause"] = f"The folder cannot be listed ({error.strerror}): check its permissions."
        _write_index(root, out, entries)
        with contextlib.closing(execute(tasks, config.executor)) as outcomes:
            for index, cause in reporter.track(outcomes, "Videos", len(tasks), unit=""):
                _settle(waiting[index], out, cause)
                _write_index(root, out, entries)
    failed = [entry for entry in entries if entry["status"] == "failed"]
    for entry in failed:
        reporter.say(f"Failed: {entry['video']}: {entry['cause']}", "red")
    reporter.say(f"{len(entries) - len(failed)} done, {len(failed)} failed: open {out / 'index.html'}", "bold")
    return not failed


def _for_video(config: Config, video: Path) -> Config:
    """With absolute paths, since a worker may start in another folder."""

    def absolute(path: str | None) -> str | None:
        return path and os.path.abspath(path)

    detector = replace(
        config.detector, weights=absolute(config.detector.weights), config=absolute(config.detector.config)
    )
    calibration = replace(
        config.calibration, weights=absolute(config.calibration.weights), path=absolute(config.calibration.path)
    )
    return replace(config, archive=None, out=None, video=str(video), detector=detector, calibration=calibration)


def _is_done(task: Task, models: dict[str, str]) -> bool:
    """Spares finished videos the start of a process. In any doubt, the worker decides and explains."""
    video = Path(task.config.input[1])
    if task.config.force or not (task.out / "run.json").is_file():
        return False
    try:
        keys = provenance.keys(with_sidecar(task.config, video), provenance.fingerprint(video), models)
        with exclusive(task.out):
            return RunFolder(task.out).is_current(keys)
    except PipelineError:
        return False


def _settle(entry: Entry, out: Path, cause: str | None) -> None:
    if cause is None:
        try:
            record = read_record(out / entry["run"])
            frames, with_camera = record["counts"]["frames"], record["counts"]["with_camera"]
            entry |= {
                "frames": frames,
                "camera_share": with_camera / frames,
                "warnings": " ".join(record["warnings"]) or None,
            }
        except InputError as error:
            cause = f"{one_line(error)} On a cluster, every node must share out=."
    entry |= {"status": "done" if cause is None else "failed", "cause": cause}


def _refuse_foreign_index(out: Path) -> None:
    table, page = out / "index.csv", out / "index.html"
    ours = table.is_file() and table.read_bytes().startswith(b"video,run,status,")
    for path in (table, page):
        if path.exists() and not ours:
            raise OutputError(f"{path} was not written by a run: move it away, or choose another out=.")


def _write_index(root: Path, out: Path, entries: list[Entry]) -> None:
    partial = out / ".index.csv.partial"
    with TableWriter(partial, INDEX) as table:
        table.write_all([entry[name] for name in INDEX] for entry in entries)
        table.sync()
    partial.replace(out / "index.csv")
    write_durably(out / "index.html", index_page(root.name, entries))
