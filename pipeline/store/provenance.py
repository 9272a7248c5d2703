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
from tracking_players.identity.roster import FIRST_FRAGMENT_ID
from tracking_players.shirts.reader import SHIPPED_WEIGHTS as SHIRT_WEIGHTS

SAMPLE_BYTES = 1 << 18
# The two keys in `run.json`: of what the pass over the pixels made, and of every file of the run.
PIXELS, WHOLE = "seeing", "whole"
PIXEL_OPTIONS: tuple[str, ...] = ("fps", "start", "end", "speed", "checkpoint_s", "range_s", "deblock", "demo")
PIXEL_OPTIONS += "pitch", "detector", "calibration", "tracking"
WITHOUT_EFFECT = (*INPUTS, "out", "force", "executor", "runtime", "corrections")


def version() -> str | None:
    try:
        return metadata.version("football-pipeline")
    except metadata.PackageNotFoundError:
        return None


def fingerprint(path: Path) -> list[Any]:
    """Size, time of change and three samples: hashing a season of video would take hours."""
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
    """What tells this source from another: its kind and place, and its content in case it was moved."""
    (kind, value), paths = config.input, input_paths(config)
    if not paths:
        return {"kind": kind, "path": public(value)}
    marks = [fingerprint(path) for path in paths]
    # Without a file's time of change, which a copy does not keep.
    contents = [mark if path.is_dir() else mark[::2] for path, mark in zip(paths, marks, strict=True)]
    origin = {"kind": kind, "path": str(paths[0].absolute()), "content": _digest(contents)}
    return origin | ({"later_paths": [str(path.absolute()) for path in paths[1:]]} if paths[1:] else {})


def is_same_origin(first: dict[str, Any], second: dict[str, Any]) -> bool:
    """A file that was changed in its place counts as the same source, and so does one that was only moved."""

    def places(origin: dict[str, Any]) -> list[str]:
        paths = origin["path"], *origin.get("later_paths", ())
        return [os.path.realpath(path) if os.path.isabs(path) else path for path in paths]

    same_content = "content" in first and first["content"] == second.get("content")
    return first["kind"] == second["kind"] and (same_content or places(first) == places(second))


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
    pixels += [runtime.backend, runtime.precision]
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
    record = {"status": "complete", "version": version(), "source": origin_of(config), "config": options}
    people = {"sheet": [entry._asdict() for entry in read_sheet(config.match)]}
    return record | people | ({"first_fragment_id": FIRST_FRAGMENT_ID} if kind == "video" else {})
