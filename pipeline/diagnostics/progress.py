"""Progress, warnings and time per stage. All of it goes to standard error, which leaves standard output to results."""

import contextlib
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TypeVar

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

Item = TypeVar("Item")
KERNELS_OF = {"calibration": "camera calibration", "filter": "the ball filter", "tracking_players": "player tracking"}


class Reporter:
    """Make one for each job, since its `watch` adds up the seconds that run.json records."""

    def __init__(self, quiet: bool = False) -> None:
        self._console = Console(stderr=True, quiet=quiet, highlight=False, markup=False, emoji=False, soft_wrap=True)
        self._compiled: set[str] = set()
        self.watch = Stopwatch()

    def say(self, text: str, style: str | None = None) -> None:
        self._console.print(text.encode(errors="backslashreplace").decode(), style=style)

    def warn(self, text: str) -> None:
        self.say(f"Warning: {text}", "yellow")

    def compiling(self, kernel: str) -> None:
        """Explains the pause, once for each package. `kernel` is a dotted name."""
        package = kernel.partition(".")[0]
        if package not in self._compiled:
            self._compiled.add(package)
            self.say(f"Compiling {KERNELS_OF.get(package, package)} for this processor; later runs reuse it.")

    def track(
        self, items: Iterable[Item], label: str, total: int | None, done: int = 0, unit: str = "fps"
    ) -> Iterator[Item]:
        rate = TextColumn("{task.fields[rate]}")
        columns = TextColumn(f"{label:<9}"), BarColumn(), MofNCompleteColumn(), rate, TimeRemainingColumn()
        started, count = time.monotonic(), 0
        with Progress(*columns, console=self._console, refresh_per_second=2, redirect_stdout=False) as progress:
            task = progress.add_task(label, total=total, completed=done, rate="")
            for count, item in enumerate(items, 1):
                yield item
                speed = f"{count / (time.monotonic() - started + 1e-9):.1f} {unit}" if unit else ""
                progress.update(task, completed=done + count, rate=speed)
            progress.update(task, total=done + count)


class Stopwatch:
    def __init__(self) -> None:
        self.seconds = defaultdict[str, float](float)

    @contextlib.contextmanager
    def __call__(self, stage: str) -> Iterator[None]:
        started = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[stage] += time.perf_counter() - started

    def waiting_for(self, stage: str, items: Iterator[Item]) -> Iterator[Item]:
        while True:
            with self(stage):
                item = next(items, None)
            if item is None:
                return
            yield item
