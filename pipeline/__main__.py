"""python -m pipeline: see --help."""

import os

from common.commands import run_command

if __name__ == "__main__":
    # The matrices here are tiny; BLAS's own threads would only take cores from decoding and inference.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from pipeline.cli import main

    run_command(main)
