"""Finds a finished run's video again."""

from dataclasses import replace
from pathlib import Path

from common.errors import InputError
from pipeline.config import Config
from pipeline.options.parts import as_list
from pipeline.store import provenance
from pipeline.store.folder import Record
from pipeline.video.frames import Source
from pipeline.video.sources import open_to_show

DEMO_VIDEO = "demo.mp4"
RATES_AGREE = 0.01  # frames a second


def recorded_source(folder: Path, record: Record, config: Config) -> tuple[Path, Source]:
    """From its old place or from the run folder. The path is as `video=` takes it."""
    saved = record["source"]
    if saved["kind"] != "video" or "skipped" in record["counts"]:
        raise InputError("The run was made from a live source or from tables, so there is no video to read again.")
    is_demo = saved["path"] == "demo"
    paths = (
        [folder / DEMO_VIDEO] if is_demo else [Path(path) for path in (saved["path"], *saved.get("later_paths", []))]
    )
    for places in (paths, [folder / path.name for path in paths]):
        if all(place.exists() for place in places):
            places = [place.absolute() for place in places]
            video = str(places[0]) if len(places) == 1 else as_list(places)
            source = open_to_show(Path(video), config)
            content = provenance.origin_of(replace(config, run=None, corrections=None, video=video))["content"]
            # Release 0.1.0 recorded no content hash, and copying a folder of images changes it: then size and rate
            # decide.
            is_same = places[0].is_dir() or saved.get("content") in (None, content)
            is_same &= (source.info.width, source.info.height) == (saved["width"], saved["height"])
            if is_same and abs(source.info.fps - saved["fps"]) < RATES_AGREE:
                return Path(video), source
    raise InputError(
        f"The video {', '.join(map(str, paths))} is gone or has changed: "
        "put it back, or into the run folder, and run this again."
    )
