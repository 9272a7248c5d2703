"""One job for each kind of input: the module of that name, with a `run(config, out, reporter)`.

The other modules hold the steps that jobs share.
"""

import importlib
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from common.compiled import announcing
from common.limits import require_memory, usable_cores
from common.runtime import visible_cores
from pipeline.config import Config
from pipeline.diagnostics.progress import Reporter
from pipeline.options.addresses import is_live
from pipeline.store.destination import choose_out


class Outcome(NamedTuple):
    folder: Path
    succeeded: bool  # False when some videos of an archive failed


def run_job(config: Config, reporter: Reporter) -> Outcome:
    kind = "live" if is_live(config) else config.input.kind
    if kind in ("video", "live", "stills"):
        require_memory()
    if kind != "archive" and not config.runtime.threads and (cores := usable_cores()) < visible_cores():
        config = replace(config, runtime=replace(config.runtime, threads=cores))
    out, job = choose_out(config), importlib.import_module(f"{__name__}.{kind}")
    with announcing(reporter.compiling):
        return Outcome(out, job.run(config, out, reporter) is not False)
