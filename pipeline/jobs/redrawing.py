"""Draws a corrected run's overlay again, if its video can be found."""

from common.errors import InputError
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs.correcting import DRAWN, visible_corrections, with_passing
from pipeline.jobs.finishing import OVERLAY
from pipeline.jobs.overlay import write_overlay
from pipeline.present.source import recorded_source
from pipeline.store.folder import Record, RunFolder
from pipeline.store.run import Run


def redraw_overlay(
    folder: RunFolder, record: Record, original: Record, config: Config, reporter: Reporter, errors: FrameErrors
) -> Record:
    """Stage a new overlay if the corrections change it. If that cannot be done, the record gains a warning."""
    shown = visible_corrections(record) + ([] if _captions(record) == _captions(original) else [_captions(record)])
    is_current = record.get(DRAWN, []) == shown and not config.was_given("draw") and not config.force
    if OVERLAY not in record["files"] or (is_current and (folder.path / OVERLAY).is_file()):
        return record
    outdated = f"{OVERLAY} does not show the present corrections"
    if not config.overlay:
        return with_passing(record, [f"{outdated}: apply them again without overlay=false."])
    try:
        path, source = recorded_source(folder.path, record, config)
    except InputError as error:
        return with_passing(record, [f"{outdated}. {error}"])
    warnings = write_overlay(path, source, Run(folder.staged, record), folder, config, reporter, errors)
    return record | {DRAWN: shown, "warnings": list(dict.fromkeys(record["warnings"] + warnings))}


def _captions(record: Record) -> Record:
    """The options from which the overlay takes numbers and names."""
    shirts = record["config"]["match"]["shirts"]
    return {"sheet": record.get("sheet", []), "shirts": {str(track): shirt for track, shirt in shirts.items()}}
