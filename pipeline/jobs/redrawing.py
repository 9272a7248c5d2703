"""Draws a corrected run's overlay again, if its video can be found."""

from dataclasses import replace
from pathlib import Path

from common.errors import InputError
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs.correcting import DRAWN, visible_corrections, with_passing
from pipeline.jobs.finishing import OVERLAY
from pipeline.jobs.overlay import write_overlay
from pipeline.options.parts import as_list
from pipeline.store import provenance
from pipeline.store.folder import Record, RunFolder
from pipeline.video.frames import Source
from pipeline.video.sources import open_to_show

DEMO_VIDEO = "demo.mp4"
RATES_AGREE = 0.01  # frames a second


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
        path, source = _recorded_source(folder.path, record, config)
    except InputError as error:
        return with_passing(record, [f"{outdated}. {error}"])
    warnings = write_overlay(path, source, folder, record, config, reporter, errors)
    return record | {DRAWN: shown, "warnings": list(dict.fromkeys(record["warnings"] + warnings))}


def _captions(record: Record) -> Record:
    """The options from which the overlay takes numbers and names."""
    shirts = record["config"]["match"]["shirts"]
    return {"sheet": record.get("sheet", []), "shirts": {str(track): shirt for track, shirt in shirts.items()}}


def _recorded_source(folder: Path, record: Record, config: Config) -> tuple[Path, Source]:
    """The run's video, from its old place or from the run folder."""
    saved = record["source"]
    is_demo = saved["path"] == "demo"
    paths = (
        [folder / DEMO_VIDEO] if is_demo else [Path(path) for path in (saved["path"], *saved.get("later_paths", []))]
    )
    if "skipped" in record["counts"]:
        raise InputError("It was drawn on a live source, which cannot be read again.")
    for places in (paths, [folder / path.name for path in paths]):
        if all(place.exists() for place in places):
            places = [place.absolute() for place in places]
            video = str(places[0]) if len(places) == 1 else as_list(places)
            source = open_to_show(Path(video), config)
            content = provenance.origin_of(replace(config, run=None, corrections=None, video=video))["content"]
            # Released folders know only the size and the rate, and a copy of a folder of images has other content.
            is_same = places[0].is_dir() or saved.get("content") in (None, content)
            is_same &= (source.info.width, source.info.height) == (saved["width"], saved["height"])
            if is_same and abs(source.info.fps - saved["fps"]) < RATES_AGREE:
                return Path(video), source
    raise InputError(
        f"The video {', '.join(map(str, paths))} is gone or has changed: "
        "put it back, or into the run folder, and apply the corrections again."
    )
