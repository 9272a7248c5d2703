"""A second process that holds an object and runs its methods. Two threads would keep waiting for Python's lock."""

import contextlib
import io
import mmap
import os
import pickle
import signal
import sys
import traceback
from collections.abc import Callable, Iterator
from functools import partial
from multiprocessing.connection import Connection, Pipe
from typing import Any, ClassVar, NoReturn, TypeVar

import numpy as np

from common.errors import PipelineError

SHARED_BYTES = 64 << 20  # only the pages that are used take memory
LARGE_BYTES = 1 << 15  # a smaller array is as quick through the pipe
LOST = "The process that looks for the ball was lost: check the machine's memory, then run the same command to go on."
Result = TypeVar("Result")


class Companion:
    """A fork, which imports nothing again. So it must be made before any threads are started."""

    current: "Companion | None" = None
    dismissed: ClassVar[list[int]] = []  # process ids that have yet to be waited for

    def __init__(self) -> None:
        self._shared = mmap.mmap(-1, SHARED_BYTES)
        self._pipe, theirs = Pipe()
        self._pid = os.fork()
        if not self._pid:
            self._pipe.close()
            _serve(theirs, self._shared)
        theirs.close()

    def hold(self, build: Callable[[], object]) -> None:
        """It does not wait. If `build` fails, every call does."""
        self._send(pickle.dumps((None, build)))

    def call(self, method: str, *arguments: object, lent: bool = False) -> Any:
        """One at a time. Large arrays that are `lent` go through shared memory, so the method must not keep them."""
        message = io.BytesIO()
        (_Lender(message, self._shared) if lent else pickle.Pickler(message)).dump((method, arguments))
        self._send(message.getvalue())
        try:
            result, error = self._pipe.recv()
        except (EOFError, OSError) as cause:
            raise PipelineError(LOST) from cause
        if error:
            raise error
        return result

    def run(self, function: Callable[[], Result]) -> Result:
        """It takes the place of what was held."""
        self.hold(partial(partial, function))
        result: Result = self.call("__call__")
        return result

    @classmethod
    def dismiss(cls) -> None:
        """The current one, if there is any. It ends while the caller goes on."""
        companion, cls.current = cls.current, None
        if companion:
            os.kill(companion._pid, signal.SIGKILL)
            cls.dismissed.append(companion._pid)
            companion._pipe.close()

    def _send(self, message: bytes) -> None:
        try:
            self._pipe.send_bytes(message)
        except OSError as cause:
            raise PipelineError(LOST) from cause


@contextlib.contextmanager
def accompanied(is_wanted: bool = True) -> Iterator[None]:
    """Within this, `Companion.current` is there on Linux. Elsewhere, system libraries do not survive a fork."""
    if not is_wanted:
        Companion.dismiss()
    elif sys.platform == "linux" and not Companion.current:
        with contextlib.suppress(OSError):
            Companion.current = Companion()
    try:
        yield
    finally:
        Companion.dismiss()
        while Companion.dismissed:
            os.waitpid(Companion.dismissed.pop(), 0)


class _Lender(pickle.Pickler):
    def __init__(self, file: io.BytesIO, shared: mmap.mmap) -> None:
        super().__init__(file)
        self._shared, self._used = shared, 0

    def persistent_id(self, value: Any) -> tuple[tuple[int, ...], np.dtype[Any], int] | None:
        if type(value) is not np.ndarray or not LARGE_BYTES <= value.nbytes <= SHARED_BYTES - self._used:
            return None
        start, self._used = self._used, self._used + value.nbytes + -value.nbytes % mmap.PAGESIZE
        np.ndarray(value.shape, value.dtype, self._shared, start)[...] = value
        return value.shape, value.dtype, start


class _Borrower(pickle.Unpickler):
    def __init__(self, message: bytes, shared: mmap.mmap) -> None:
        super().__init__(io.BytesIO(message))
        self._shared = shared

    def persistent_load(self, place: Any) -> Any:
        shape, kind, start = place
        return np.ndarray(shape, kind, self._shared, start)


def _serve(pipe: Connection, shared: mmap.mmap) -> NoReturn:
    """It ends with its parent, who may still have frames to finish after a signal to stop."""
    try:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN)
        held, failure = None, None
        while True:
            method, given = _Borrower(pipe.recv_bytes(), shared).load()
            if method is None:
                held, failure = _outcome(given)
            else:
                pipe.send((None, failure) if failure else _outcome(getattr(held, method), *given))
    finally:
        os._exit(0)


def _outcome(function: Callable[..., object], *arguments: object) -> tuple[object, Exception | None]:
    try:
        return function(*arguments), None
    except Exception as error:
        try:
            sendable: Exception = pickle.loads(pickle.dumps(error))
        except Exception:  # not every library's errors can be pickled
            sendable = RuntimeError(repr(error))
        sendable.add_note(traceback.format_exc())
        return None, sendable
