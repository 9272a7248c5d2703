"""Opens a recorded source."""

from dataclasses import replace
from pathlib import Path

from common.errors import ConfigError
from pipeline.config import Config
from pipeline.options.parts import video_paths
from pipeline.options.sidecars import own_extent
from pipeline.video.frames import Source
from pipeline.video.images import ImageFolder
from pipeline.video.recording import Part, Recording


def open_source(path: Path, config: Config, offset_s: float = 0.0, may_guess: bool = False) -> Source:
    """`path` is as `video=` takes it, so it may list several files. See `Recording` for the rest."""
    if path.is_dir():
        return ImageFolder(path, config.fps, config.start_s, config.end_s)
    paths = video_paths(str(path))
    parts = [Part(path, *own_extent(path)) for path in paths] if len(paths) > 1 else [Part(paths[0])]
    recording = Recording(
        parts, config.start_s, config.end_s, config.runtime.threads, offset_s, may_guess, config.deblock
    )
    if config.fps is not None:
        raise ConfigError("fps= is for a folder of images; a video has its own timestamps, so leave it out.")
    return recording


def open_to_show(path: Path, config: Config, may_guess: bool = False) -> Source:
    """People would see what `deblock=false` leaves."""
    return open_source(path, replace(config, deblock=True), may_guess=may_guess)
