"""Times long commands in alternating slices, so that each meets the same drift of a shared machine's speed.

Only one runs at any moment. The others are suspended, with every process that they started.
"""

import contextlib
import subprocess
import time
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import psutil


class Slice(NamedTuple):
    start_s: float  # by `time.perf_counter`
    end_s: float


@dataclass
class Contender:
    command: Sequence[str]
    slice_s: float  # in proportion to its expected time, so that all end together
    servers: Sequence[psutil.Process] = ()  # that work for it, and rest when it does
    slices: list[Slice] = field(default_factory=list)

    def seconds(self, since_s: float = 0) -> float:
        """For how long it ran, after that moment."""
        return sum(max(one.end_s - max(one.start_s, since_s), 0) for one in self.slices)


def run_in_slices(contenders: Sequence[Contender]) -> None:
    """Fills in their `slices`. The servers run again afterwards."""
    with contextlib.ExitStack() as stack:
        waiting = [stack.enter_context(contextlib.closing(_slices(one))) for one in contenders]
        while waiting:
            waiting = [slices for slices in waiting if next(slices, False)]


def _slices(contender: Contender) -> Generator[bool, None, None]:
    """Yields whether it has more to do, with all its processes suspended; first before its command starts."""
    with _suspended(contender.servers):
        yield True
    start_s = time.perf_counter()
    with subprocess.Popen(contender.command, stderr=subprocess.DEVNULL) as process:
        try:
            while True:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(contender.slice_s)
                    break
                with _suspended([psutil.Process(process.pid), *contender.servers]):
                    contender.slices.append(Slice(start_s, time.perf_counter()))
                    yield True
                    start_s = time.perf_counter()
        finally:
            process.kill()
    contender.slices.append(Slice(start_s, time.perf_counter()))
    if process.returncode:
        raise RuntimeError(f"This failed: {' '.join(contender.command)}")
    with _suspended(contender.servers):
        yield False


@contextlib.contextmanager
def _suspended(roots: Iterable[psutil.Process]) -> Iterator[None]:
    """A parent is stopped before its children are listed, so that it starts none unseen."""
    stopped, waiting = [], list(roots)
    try:
        while waiting:
            with contextlib.suppress(psutil.NoSuchProcess):
                (process := waiting.pop()).suspend()
                stopped.append(process)
                waiting += process.children()
        yield
    finally:
        for process in stopped:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.resume()
