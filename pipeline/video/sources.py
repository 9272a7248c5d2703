"""Opens a recorded source."""

from pathlib import Path

from common.errors import ConfigError
from pipeline.config import Config
from pipeline.video.frames import Source
from pipeline.video.images import ImageFolder
from pipeline.video.reader import VideoFile


def open_source(path: Path, config: Config) -> Source:
    if path.is_dir():
        return ImageFolder(path, config.fps, config.start_s, config.end_s)
    video = VideoFile(path, config.start_s, config.end_s, config.runtime.threads)
    if config.fps is not None:
        raise ConfigError("fps= is for a folder of images; a video has its own timestamps, so leave it out.")
    return video
