"""A corrected run keeps its uncorrected tables in a subfolder, which is a run folder too."""

import json
from collections.abc import Iterable
from pathlib import Path

from common.errors import InputError
from pipeline.store import layouts
from pipeline.store.folder import FORMAT_VERSION, RECORD, Record, RunFolder, is_run_folder, stage_copy
from pipeline.store.listing import list_files
from pipeline.store.run import Run
from pipeline.tables.reading import find_table, require_table

FOLDER = "uncorrected"
TABLES = (*layouts.OBSERVED, "ball", "events", "summary")


def is_corrected(record: Record | None) -> bool:
    return "corrections" in (record or {})


def open_uncorrected(run: Run) -> Run:
    if not is_corrected(run.record):
        return run
    if not is_run_folder(run.path / FOLDER):
        raise InputError(
            f"Corrections start from the tables in {run.path / FOLDER}, which is gone: "
            "put it back, or run the video again with force=true."
        )
    return Run(run.path / FOLDER)


def link_tables(source: Path, target: Path) -> list[Path]:
    """Returns the new files."""
    target.mkdir(exist_ok=True)
    tables = [require_table(source, name) for name in TABLES]
    tables += filter(None, [find_table(source, "positions")])  # a folder of release 0.1.0 has none
    for table in tables:
        stage_copy(table, target / table.name)
    return [target / table.name for table in tables]


def keep_uncorrected(run: Run, staged: Path) -> Run:
    listing = list_files(staged / FOLDER, link_tables(run.path, staged / FOLDER))
    record = {"format_version": FORMAT_VERSION} | run.record | listing
    (staged / FOLDER / RECORD).write_text(json.dumps(record, indent=1), "utf-8")
    return Run(staged / FOLDER)


def _kept_as(folder: RunFolder, name: str) -> str:
    return f"{FOLDER}/{name}" if is_corrected(folder.finished) else name


def holds_uncorrected(folder: RunFolder, names: Iterable[str]) -> bool:
    return folder.holds(_kept_as(folder, name) for name in names)


def stage_uncorrected(folder: RunFolder, names: Iterable[str]) -> None:
    """Carry these tables of the finished run into the new one, as they were before any correction."""
    for name in names:
        stage_copy(folder.path / _kept_as(folder, name), folder.staged / name)
