"""What a result was made from, so that finished work is recognised and stale work is not."""

import hashlib
import json
import os
from importlib import metadata
from pathlib import Path
from typing import Any

from calibration.solving.markings import SHIPPED_WEIGHTS as MARKING_WEIGHTS
from common.errors import InputError
from common.runtime import file_hash
from detector.motion.finder import SHIPPED_WEIGHTS as MOTION_WEIGHTS
from detector.networks.backends import LIGHT_WEIGHTS
from detector.networks.backends import SHIPPED_WEIGHTS as DETECTOR_WEIGHTS
from detector.plugin import plugin_file
from pipeline.config import INPUTS, Config
from pipeline.options.addresses import is_live, public
from pipeline.options.parts import video_paths
from pipeline.options.sheet import numbers_by_team, read_sheet
from pipeline.options.sidecars import own_extent
from pipeline.store.folder import RECORD, read_record, saved_origin
from pipeline.store.layouts import OBSERVED
from pipeline.tables.reading import find_table
from tracking_players.identity.roster import FIRST_FRAGMENT_ID
from tracking_players.shirts.reader import SHIPPED_WEIGHTS as SHIRT_WEIGHTS

SAMPLE_BYTES = 1 << 18
# The two keys in `run.json`: of what the pass over the pixels made, and of every file of the run.
PIXELS, WHOLE = "seeing", "whole"
PIXEL_OPTIONS: tuple[str, ...] = ("fps", "start", "end", "speed", "range_s", "deblock", "demo")
PIXEL_OPTIONS += "aspect", "pitch", "detector", "calibration", "tracking"
WITHOUT_EFFECT = (*INPUTS, "out", "force", "checkpoint_s", "executor", "runtime", "corrections")


def version() -> str | None:
    try:
        return metadata.version("football-pipeline")
    except metadata.PackageNotFoundError:
        return None


def fingerprint(path: Path) -> list[Any]:
    """Identifies a file by its size, modification time and three samples.

    Hashing a season of video would take hours.
    """
    try:
        if path.is_dir():
            return [(p.name, p.stat().st_size, p.stat().st_mtime_ns) for p in sorted(path.iterdir()) if p.is_file()]
        status, digest = path.stat(), hashlib.sha256()
        with path.open("rb") as file:
            for offset in (0, status.st_size // 2, max(status.st_size - SAMPLE_BYTES, 0)):
                file.seek(offset)
                digest.update(file.read(SAMPLE_BYTES))
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}): check the path.") from error
    return [status.st_size, status.st_mtime_ns, digest.hexdigest()]


def input_paths(config: Config) -> list[Path]:
    """The files, or the folder, that a run is made from. The demo and a live source have none."""
    kind, value = config.input
    if kind != "video":
        return [Path(value)]
    return [] if value == "demo" or is_live(config) else video_paths(value)


def video_fingerprint(config: Config) -> list[Any]:
    if len(paths := input_paths(config)) == 1:
        return fingerprint(paths[0])
    return [[fingerprint(path), own_extent(path)] for path in paths]


def origin_of(config: Config) -> dict[str, Any]:
    """What tells this source from another: its kind, its content, the extent that is used, and its place."""
    (kind, value), paths = config.input, input_paths(config)
    origin: dict[str, Any] = {"kind": kind, "path": public(value), "extent_s": [config.start_s, config.end_s]}
    if not paths:
        return origin
    marks = [fingerprint(path) for path in paths]
    # Without a file's time of change, which a copy does not keep.
    contents = [mark if path.is_dir() else mark[::2] for path, mark in zip(paths, marks, strict=True)]
    origin |= {"path": str(paths[0].absolute()), "content": _digest(contents)}
    if paths[0].is_dir():
        origin["samples"] = _digest(_sample_folder(paths[0], kind))
    if paths[1:]:
        origin["later_paths"] = [str(path.absolute()) for path in paths[1:]]
        origin["own_extents_s"] = [list(own_extent(path)) for path in paths]
    return origin


def _sample_folder(folder: Path, kind: str) -> list[Any]:
    """Identifies a folder's content. Unlike `fingerprint`, it is the same for a copy, and after a run wrote into it."""
    if kind == "observations":
        files = [path for name in OBSERVED if (path := find_table(folder, name))]
    else:
        results = {RECORD, *read_record(folder)["files"]} if saved_origin(folder, is_finished=True) else ()
        files = [path for path in sorted(folder.iterdir()) if path.is_file() and not path.name.startswith(".")]
        files = [path for path in files if path.name not in results]
    sampled = files[:: max(len(files) // 3, 1)]
    return [[path.stat().st_size for path in files], [fingerprint(path)[::2] for path in sampled]]


def is_same_place(first: dict[str, Any], second: dict[str, Any]) -> bool:
    def places(origin: dict[str, Any]) -> list[str]:
        paths = origin["path"], *origin.get("later_paths", ())
        return [os.path.realpath(path) if os.path.isabs(path) else path for path in paths]

    return first["kind"] == second["kind"] and places(first) == places(second)


def is_same_content(first: dict[str, Any], second: dict[str, Any]) -> bool:
    """A moved or copied file is the same. Where the content is unknown, as for the demo, the place decides."""
    known = [first[name] == second[name] for name in ("content", "samples") if name in first and name in second]
    return (first["kind"] == second["kind"] and any(known)) if known else is_same_place(first, second)


def is_same_extent(first: dict[str, Any], second: dict[str, Any]) -> bool:
    return all(
        first[name] == second[name] for name in ("extent_s", "own_extents_s") if name in first and name in second
    )


def model_hashes(config: Config) -> dict[str, str]:
    paths = {
        "detector": config.detector.weights or DETECTOR_WEIGHTS,
        "motion": config.detector.motion_weights or MOTION_WEIGHTS,
        "markings": config.calibration.weights or MARKING_WEIGHTS,
        "shirts": config.tracking.shirt_weights or SHIRT_WEIGHTS,
    }
    if config.detector.uses_light:
        paths["light_detector"] = config.detector.light_weights or LIGHT_WEIGHTS
    extra = {"detector_config": config.detector.config, "calibration_table": config.calibration.path}
    extra["detector_plugin"] = config.detector.plugin and str(plugin_file(config.detector.plugin))
    hashes = {}
    for name, path in (paths | {name: path for name, path in extra.items() if path}).items():
        if not Path(path).is_file():
            raise InputError(f"There is no file at {path}: check the path of the {name.replace('_', ' ')}.")
        hashes[name] = file_hash(Path(path))
    return hashes


def keys(config: Config, source: list[Any], models: dict[str, str]) -> dict[str, str]:
    options, runtime = config.as_options(), config.runtime
    pixels: list[Any] = [version(), source, models, [options[name] for name in PIXEL_OPTIONS]]
    pixels += [config.pitch_given, runtime.backend, runtime.precision]
    pixels += [] if runtime.device == "auto" else [runtime.device]  # so that device=cpu redoes a GPU's run
    sheet = read_sheet(config.match)
    pixels += [numbers_by_team(sheet)] if sheet else []  # they narrow the choice of numbers; names do not
    whole = [pixels, sheet, {name: value for name, value in options.items() if name not in WITHOUT_EFFECT}]
    return {PIXELS: _digest(pixels), WHOLE: _digest(whole)}


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def describe(config: Config) -> dict[str, Any]:
    """The part of `run.json` that every kind of run has."""
    kind, value = config.input
    options = config.as_options() | {kind: public(value)}
    record: dict[str, Any] = {
        "status": "complete",
        "version": version(),
        "source": origin_of(config),
        "config": options,
    }
    record["pitch"] = options["pitch"]
    people = {"sheet": [entry._asdict() for entry in read_sheet(config.match)]}
    return record | people | ({"first_fragment_id": FIRST_FRAGMENT_ID} if kind == "video" else {})
