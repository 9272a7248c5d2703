"""python -m pipeline: see --help."""

import atexit
import gc
import os

from common.commands import run_command

if __name__ == "__main__":
    # The matrices here are tiny; BLAS's own threads would only take cores from decoding and inference.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries make a million lasting objects. Sweeping them during imports and at exit costs about a second.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    from pipeline.cli import main

    run_command(main)
