"""Runs functions in a process of its own. Unlike multiprocessing, it does not run the user's script a second time."""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from typing import IO

SWEEP_AFTER = 100_000  # new objects, as in the command: the libraries' lasting ones make each sweep long
# The child takes our path and arguments before it imports anything of ours.
BOOTSTRAP = (
    f"import gc, pickle, sys; gc.set_threshold({SWEEP_AFTER}); "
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
        self._is_new = True

    def run(self, function: Callable[[], str | None]) -> str | None:
        process = self._process
        assert process.stdin is not None and process.stdout is not None
        try:
            if self._is_new:
                _send(process.stdin, (sys.path, sys.argv))
            self._is_new = False
            _send(process.stdin, pickle.dumps(function))
            result: str | None = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            raise WorkerLostError from error
        return result

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        with contextlib.suppress(OSError), self._process:
            self.kill()


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    functions: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                functions.put(pickle.load(sys.stdin.buffer))
        finally:  # the parent is gone
            os._exit(1)

    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a user's detector prints must not get among the answers
    try:
        threading.Thread(target=listen, daemon=True).start()
        while True:
            _send(answers, pickle.loads(functions.get())())
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)
