"""video= with a live source: JSON Lines on standard output as frames become final, and a run folder at the end."""

import contextlib
import itertools
import math
import os
import signal
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from pathlib import Path

from common.commands import one_line
from common.errors import ConfigError, OutputError
from common.runtime import device_warnings
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs.finishing import OVERLAY, RESULTS, finish
from pipeline.match.people import names_after_live
from pipeline.match.periods import write_periods
from pipeline.match.shoot_out import SHOOT_OUT, with_shoot_out
from pipeline.match.story import write_events
from pipeline.match.streaming import Streamed, Streamer
from pipeline.match.tally import Tally
from pipeline.present.exports import check_exports
from pipeline.present.json_lines import as_json
from pipeline.present.overlay.painter import Painter
from pipeline.present.overlay.video import painted, warm_up_overlay
from pipeline.store import layouts, provenance
from pipeline.store.destination import claimed
from pipeline.store.folder import Record
from pipeline.store.rows import frame_rows, to_event
from pipeline.store.run import read_cells
from pipeline.store.unknown import leave_empty
from pipeline.tables.writing import TableWriter
from pipeline.video.canvas import Canvas
from pipeline.video.encoder import Encoder
from pipeline.video.frames import SourceInfo
from pipeline.video.live.source import LiveSource

REPORT_SKIPS_EVERY_S = 10.0  # so that a slow machine does not fill the terminal


def run(config: Config, out: Path, reporter: Reporter) -> None:
    if config.start or config.filter.latency == "offline":
        raise ConfigError("A live source has no start= and no filter.latency=offline: leave them out.")
    check_exports(config)
    stop, warnings = threading.Event(), []

    def warn(text: str) -> None:
        warnings.append(text)
        reporter.say(text, "yellow")

    source = LiveSource(config.input.location, config.live, stop, warn, config.aspect_ratio)
    record: Record = provenance.describe(config) | {"models": provenance.model_hashes(config)}
    with claimed(config, out) as folder:
        if (folder.finished or (folder.staged / "ball.csv").exists()) and not config.force:
            raise OutputError(
                f"{out} holds an earlier run, which may not be repeatable: choose another out=, or add force=true."
            )
        folder.refuse_foreign((*RESULTS, OVERLAY))
        folder.begin(None)
        errors = FrameErrors(reporter.warn, folder.staged)
        with device_warnings() as of_devices:
            streamer = Streamer(config, errors, reporter.watch)
        if config.overlay:
            warm_up_overlay()
        with _stopping_on_signals(stop), contextlib.closing(source.arrivals()) as arrivals:
            if (first := next(arrivals, None)) is None:
                raise KeyboardInterrupt
            end_s = config.end_s or math.inf
            wanted = itertools.takewhile(lambda a: a.cursor.time_s < end_s, itertools.chain([first], arrivals))
            with _Recorder(first.info, config, folder.staged, reporter, errors, warn) as recorder:
                for streamed in streamer.run(wanted, recorder.image_size):
                    recorder.add(streamed, stop)
            tally, skipped = recorder.tally, recorder.skipped
            if tally.events[SHOOT_OUT]:  # its first kicks were output as shots
                events = [to_event(cells) for cells in read_cells(folder.staged, "events")]
                write_events(events := with_shoot_out(events, config.pitch.build()), folder.staged)
                tally.events = Counter(event.type for event in events)
            if skipped:
                warnings.append(f"{skipped} of {tally.frames} frames were skipped to keep up: try preset=fast.")
            record["source"] |= asdict(first.info)
            record["counts"] = tally.as_record() | {"skipped": skipped, "hurried": streamer.hurried}
            record["warnings"] = warnings + of_devices + streamer.warnings + tally.warnings
            record["unknown"] = tally.unknown | streamer.unknown
            leave_empty(folder.staged, record["unknown"])
            record["periods"] = _periods(folder.staged, config, record["warnings"])
            match, sheet = names_after_live(folder.staged / "players.csv", config.match)
            config, record["sheet"] = replace(config, match=match), [entry._asdict() for entry in sheet]
            record["config"]["match"] |= {"teams": match.teams, "home": match.home}
            finish(folder, record, config, reporter, errors)


def _periods(staged: Path, config: Config, warnings: list[str]) -> list[Record]:
    try:
        periods = write_periods(staged, config)
    except ConfigError as error:  # the stream ended before the first of match.periods
        warnings.append(one_line(error))
        periods = write_periods(staged, replace(config, match=replace(config.match, periods=[])))
    return [period._asdict() for period in periods]


@contextlib.contextmanager
def _stopping_on_signals(stop: threading.Event) -> Iterator[None]:
    """Ctrl-C ends the stream rather than the process, so that the files are finished."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup ignores it
        numbers.append(signal.SIGHUP)
    numbers = numbers if threading.current_thread() is threading.main_thread() else []
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


class _Recorder(contextlib.ExitStack):
    """Sends each final frame to standard output, the tables and the overlay."""

    def __init__(
        self,
        info: SourceInfo,
        config: Config,
        staged: Path,
        reporter: Reporter,
        errors: FrameErrors,
        warn: Callable[[str], None],
    ) -> None:
        super().__init__()
        self._size, self._reporter, self._errors = (info.width, info.height), reporter, errors
        self._tables = {
            name: self.enter_context(TableWriter(staged / f"{name}.csv", layouts.TABLES[name]))
            for name in (*layouts.OBSERVED, "ball", "events")
        }
        self._painter = Painter(config.draw, config.pitch.build(), self._size)
        self.image_size = self._painter.size if config.overlay else None
        self._overlay, self._warn = staged / OVERLAY, warn
        self._encoder = (
            Encoder(self._overlay, self._painter.size, info.fps, config.draw.crf, quick=True)
            if config.overlay
            else None
        )
        self.callback(self._close_overlay)
        self.tally, self.skipped = Tally(), 0
        self._reported_skipped, self._reported_s = 0, time.monotonic()

    def add(self, streamed: Streamed, stop: threading.Event) -> None:
        result, rows = streamed.result, frame_rows(streamed.seen, streamed.result, self._size)
        self.tally.add(result)
        self.skipped += streamed.skipped
        with self._errors.skipping("the JSON output", result.frame):
            _print_line(as_json(streamed, rows, self.skipped), stop)
        for name, table in self._tables.items():
            table.write_all(rows[name])
        if streamed.image is not None and self._encoder:
            canvas = painted(self._painter, Canvas.of(streamed.image), result, self._errors)
            with self._overlay_may_fail():
                self._encoder.write(canvas, result.time_s)
        if self.skipped > self._reported_skipped and time.monotonic() - self._reported_s > REPORT_SKIPS_EVERY_S:
            self._reporter.say(
                f"Behind the source: {self.skipped} of {self.tally.frames} frames skipped so far.", "yellow"
            )
            self._reported_skipped, self._reported_s = self.skipped, time.monotonic()

    def _close_overlay(self) -> None:
        if self._encoder:
            with self._overlay_may_fail():
                self._encoder.finish()

    @contextlib.contextmanager
    def _overlay_may_fail(self) -> Iterator[None]:
        """Go on without the overlay, since live tables cannot be made again. The unfinished MP4 would not play."""
        try:
            yield
        except OutputError as error:
            self._encoder = None
            self._overlay.unlink(missing_ok=True)
            self._warn(f"There is no overlay. {error}")


def _print_line(line: str, stop: threading.Event) -> None:
    try:
        print(line, flush=True)
    except OSError:  # the reader or the terminal has gone; the files are still finished
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        stop.set()
