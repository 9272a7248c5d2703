"""python -m pipeline: see --help."""

import atexit
import gc
import os

from common.commands import run_command


def main() -> int:
    from pipeline.jobs.command import run_command_line  # only now, after the settings below

    gc.freeze()
    gc.enable()
    return int(not run_command_line())


if __name__ == "__main__":
    # The matrices here are tiny; BLAS's own threads would only take cores from decoding and inference.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries make a million lasting objects. Sweeping them during imports and at exit costs about a second.
    gc.disable()
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    run_command(main)
