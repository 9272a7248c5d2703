"""Where a run goes."""

import os
import time
from pathlib import Path

from pipeline.config import Config
from pipeline.options.addresses import is_live
from pipeline.options.parts import video_paths


def default_out(config: Config) -> Path:
    kind, value = config.input
    if kind in ("run", "season") or config.out:
        return Path(value if kind == "run" else config.out or value)
    path = (video_paths(value)[0] if kind == "video" else Path(value)).absolute()
    name = path.resolve().name if os.path.isdir(path) else path.stem
    return Path("outputs") / (time.strftime("live-%Y%m%d-%H%M%S") if is_live(config) else name)
