"""One job for each kind of input: the module of that name, with a `run(config, out, reporter)`."""

import importlib
from pathlib import Path
from typing import NamedTuple

from common.compiled import announcing
from pipeline.config import Config
from pipeline.diagnostics.progress import Reporter
from pipeline.options.addresses import is_live
from pipeline.options.output import default_out


class Outcome(NamedTuple):
    folder: Path
    succeeded: bool  # False when some videos of an archive failed


def run_job(config: Config, reporter: Reporter) -> Outcome:
    kind, out = "live" if is_live(config) else config.input.kind, default_out(config)
    job = importlib.import_module(f"{__name__}.{kind}")  # importing only what is used shortens the start
    with announcing(reporter.compiling):
        return Outcome(out, job.run(config, out, reporter) is not False)
