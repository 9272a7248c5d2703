"""python -m pipeline: see --help."""

import atexit
import gc
import os

from common.commands import run_command


def main() -> int:
    # Imported only now, after the settings below.
    from pipeline.diagnostics.progress import Reporter
    from pipeline.jobs import run_job
    from pipeline.options.command_line import read_command_line

    gc.freeze()
    gc.enable()
    outcomes = [run_job(config, Reporter()) for config in read_command_line()]
    return int(not all(outcome.succeeded for outcome in outcomes))


if __name__ == "__main__":
    # The matrices here are tiny; BLAS's own threads would only take cores from decoding and inference.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries make a million lasting objects. Sweeping them during imports and at exit costs about a second.
    gc.disable()
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    run_command(main)
