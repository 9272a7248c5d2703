"""Runs the command line's jobs. A clip's start is a large share of its time, so two cores share that too."""

import contextlib
import importlib
import sys

from calibration.pose import pose_vector, to_camera
from common.runtime import import_openvino
from pipeline.config import Config
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs import run_job
from pipeline.jobs.limits import usable_cores
from pipeline.options.words import are_plain
from pipeline.perception.companion import Companion, accompanied


class _CommandLine:
    def __init__(self) -> None:
        from pipeline.options.command_line import read_command_line  # Hydra is slow to import

        self._configs = read_command_line()

    def configs(self) -> list[Config]:
        return self._configs


def run_command_line() -> bool:
    """Whether all jobs succeeded."""
    words = sys.argv[1:]
    is_video = are_plain(words) and any(word.startswith("video=") for word in words)
    with accompanied(is_video and usable_cores() > 1 and "runtime.threads=1" not in words):
        configs = (Companion.current and _read_by(Companion.current)) or _CommandLine().configs()
        Companion.dismiss()  # the job forks its own, which inherits all that has been loaded since
        succeeded = [run_job(config, Reporter(), not done).succeeded for done, config in enumerate(configs)]
    return all(succeeded)


def _read_by(companion: Companion) -> list[Config]:
    """Empty if it failed. Reading them here then gives the error."""
    with contextlib.suppress(Exception):
        companion.hold(_CommandLine)
        importlib.import_module("pipeline.jobs.video")
        import_openvino()
        to_camera(pose_vector(), 2, 2)  # the first kernel loads numba's run time
        return list(companion.call("configs"))
    return []
