"""Other tools' formats, one module each. Its `write` fills a folder and returns warnings."""

import importlib
import importlib.util
from pathlib import Path

from common.errors import ConfigError, MissingExtraError
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.store.run import Run
from pipeline.video.encoder import ffmpeg_program

NEEDS = {"parquet": "pyarrow", "plots": "mplsoccer"}


def check_exports(config: Config) -> None:
    """Fail before the work, not after it."""
    for name in config.export:
        if name in NEEDS and importlib.util.find_spec(NEEDS[name]) is None:
            raise MissingExtraError(f"export={name}", "export")
    if "clips" in config.export and config.observations:
        raise ConfigError("export=clips cuts from a video, and observations= has none: use video=.")
    if "clips" in config.export or (config.overlay and (config.video or config.archive)):
        ffmpeg_program()


def write_exports(run: Run, config: Config, staged: Path, errors: FrameErrors) -> list[str]:
    warnings: list[str] = []
    for name in dict.fromkeys(config.export):
        folder = staged / "exports" / name
        folder.mkdir(parents=True)
        warnings += importlib.import_module(f"{__name__}.{name}").write(run, config, folder, errors) or []
    return list(dict.fromkeys(warnings))  # several formats may give the same one
