"""One job for each kind of input: the module of that name, with a `run(config, out, reporter)`."""

import contextlib
import importlib
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from common.compiled import announcing
from common.runtime import visible_cores
from pipeline.config import Config
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs.destination import choose_out
from pipeline.jobs.limits import usable_cores
from pipeline.options.addresses import is_live
from pipeline.perception.companion import accompanied


class Outcome(NamedTuple):
    folder: Path
    succeeded: bool  # False when some videos of an archive failed


def run_job(config: Config, reporter: Reporter, may_fork: bool = False) -> Outcome:
    """`may_fork` only in a process that has run nothing else."""
    kind, out = "live" if is_live(config) else config.input.kind, choose_out(config)
    if kind != "archive" and not config.runtime.threads and (cores := usable_cores()) < visible_cores():
        config = replace(config, runtime=replace(config.runtime, threads=cores))
    job = importlib.import_module(f"{__name__}.{kind}")  # importing only what is used shortens the start
    forks = may_fork and kind in ("video", "live") and (config.runtime.threads or visible_cores()) > 1
    with accompanied() if forks else contextlib.nullcontext(), announcing(reporter.compiling):
        return Outcome(out, job.run(config, out, reporter) is not False)
