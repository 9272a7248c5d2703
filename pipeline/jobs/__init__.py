"""One job for each kind of input: the module of that name, with a `run(config, out, reporter)`."""

import importlib
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from common.compiled import announcing
from common.runtime import import_openvino, visible_cores
from filter.warm_up import load_kernels
from pipeline.config import Config
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs.limits import usable_cores
from pipeline.options.addresses import is_live
from pipeline.perception.companion import Companion, accompanied


class Outcome(NamedTuple):
    folder: Path
    succeeded: bool  # False when some videos of an archive failed


def run_job(config: Config, reporter: Reporter, may_fork: bool = False) -> Outcome:
    """`may_fork` only in a process that has run nothing else."""
    kind = "live" if is_live(config) else config.input.kind
    if kind != "archive" and not config.runtime.threads and (cores := usable_cores()) < visible_cores():
        config = replace(config, runtime=replace(config.runtime, threads=cores))
    forks = may_fork and kind in ("video", "live") and (config.runtime.threads or visible_cores()) > 1
    with accompanied(forks), announcing(reporter.compiling):
        if Companion.current:
            Companion.current.hold(_get_ready)
        from pipeline.jobs.destination import choose_out  # importing late, and only what is used, shortens the start

        out, job = choose_out(config), importlib.import_module(f"{__name__}.{kind}")
        return Outcome(out, job.run(config, out, reporter) is not False)


def _get_ready() -> None:
    """What the companion needs for any video, while its parent still imports and opens this one."""
    from pipeline.video.planes import load_plane_kernels

    importlib.import_module("pipeline.perception.details")
    import_openvino()
    load_kernels()
    load_plane_kernels()
