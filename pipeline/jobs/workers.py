"""Runs a function in a process of its own. Unlike multiprocessing, it does not run the user's script a second time."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO

# The child takes our path and arguments before it imports anything of ours. It sweeps as rarely as the command.
BOOTSTRAP = (
    "import gc, pickle, sys; gc.set_threshold(100_000); "
    "sys.path[:], sys.argv[:] = pickle.load(sys.stdin.buffer); "
    "from pipeline.jobs.workers import serve; serve()"
)


class WorkerLostError(Exception):
    pass


class Worker:
    def __init__(self) -> None:
        # The matrices here are tiny; BLAS's own threads would only take cores from the other workers.
        environment = {"OPENBLAS_NUM_THREADS": "1"} | os.environ
        command = [sys.executable, "-P", "-W", "ignore::UserWarning", "-c", BOOTSTRAP]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)

    def run(self, function: Callable[[], str | None]) -> str | None:
        with self._process as process:
            assert process.stdin is not None and process.stdout is not None
            try:
                _send(process.stdin, (sys.path, sys.argv))
                _send(process.stdin, function)
                result: str | None = pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError) as error:
                raise WorkerLostError from error
            return result

    def kill(self) -> None:
        self._process.kill()


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    def leave_with_parent() -> None:
        os.read(0, 1)  # the parent writes no more, so this returns when it is gone
        os._exit(1)

    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a user's detector prints must not get among the answers
    try:
        function = pickle.load(sys.stdin.buffer)
        threading.Thread(target=leave_with_parent, daemon=True).start()
        _send(answers, function())
    except KeyboardInterrupt:
        os._exit(1)
    os._exit(0)
