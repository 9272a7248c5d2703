"""video= with a live source: JSON Lines on standard output as frames become final, and a run folder at the end."""

import contextlib
import itertools
import json
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from common.errors import ConfigError, OutputError
from filter import BallResult
from pipeline.config import Config
from pipeline.diagnostics.progress import Reporter, Stopwatch
from pipeline.jobs.finishing import RESULTS, finish
from pipeline.match.ball import Tally
from pipeline.match.streaming import Streamed, Streamer
from pipeline.present.exports import check_exports
from pipeline.present.overlay.painter import Painter
from pipeline.store import layouts, provenance
from pipeline.store.folder import RunFolder, exclusive
from pipeline.tables.writing import TableWriter
from pipeline.video.encoder import Encoder
from pipeline.video.frames import SourceInfo
from pipeline.video.live import LiveSource

REPORT_SKIPS_EVERY_S = 10.0
STREAMED_TABLES = ("camera", "players", "ball_candidates", "ball", "events")


def run(config: Config, out: Path, reporter: Reporter) -> None:
    if config.start or config.filter.latency == "offline":
        raise ConfigError("A live source has no start= and no filter.latency=offline: leave them out.")
    check_exports(config)
    stop, watch, warnings = threading.Event(), Stopwatch(), []

    def warn(text: str) -> None:
        warnings.append(text)
        reporter.say(text, "yellow")

    source = LiveSource(config.input[1], config.live, stop, warn)
    record = provenance.describe(config) | {"models": provenance.model_hashes(config)}
    with exclusive(out):
        folder = RunFolder(out)
        if (folder.finished or (folder.staged / "ball.csv").exists()) and not config.force:
            raise OutputError(
                f"{out} holds an earlier run, which may not be repeatable: choose another out=, or add force=true."
            )
        folder.refuse_foreign((*RESULTS, "overlay.mp4"))
        folder.begin(None)
        streamer = Streamer(config, config.overlay, watch)
        with _stopping_on_signals(stop), contextlib.closing(source.arrivals()) as arrivals:
            if (first := next(arrivals, None)) is None:
                raise KeyboardInterrupt
            wanted = itertools.takewhile(
                lambda a: a.cursor.time_s < (config.end_s or 1e18), itertools.chain([first], arrivals)
            )
            results = streamer.run(wanted)
            tally, skipped = _record(results, first.info, config, folder.staged, stop, reporter)
            warnings += [f"{skipped} of {tally.frames} frames were skipped to keep up: try preset=fast."] * (
                skipped > 0
            )
            record["source"] |= asdict(first.info)
            record |= {
                "counts": tally.as_record() | {"skipped": skipped, "hurried": streamer.hurried},
                "warnings": warnings + tally.warnings,
            }
            finish(folder, record, config, reporter, watch)


@contextlib.contextmanager
def _stopping_on_signals(stop: threading.Event) -> Iterator[None]:
    """Ctrl-C ends the stream rather than the process, so that the files are finished."""
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _record(
    results: Iterator[Streamed],
    info: SourceInfo,
    config: Config,
    staged: Path,
    stop: threading.Event,
    reporter: Reporter,
) -> tuple[Tally, int]:
    size, tally, skipped, told = (info.width, info.height), Tally(), 0, (0, time.monotonic())
    painter = Painter(config.draw, config.pitch.build(), size)
    with contextlib.ExitStack() as stack:
        tables = {
            name: stack.enter_context(TableWriter(staged / f"{name}.csv", layouts.TABLES[name]))
            for name in STREAMED_TABLES
        }
        encoder = (
            stack.enter_context(Encoder(staged / "overlay.mp4", painter.size, info.fps, config.draw.crf))
            if config.overlay
            else None
        )
        for streamed in results:
            result, seen = streamed.result, streamed.seen
            rows = {
                "camera": [
                    [*layouts.camera_row(result.frame, result.time_s, result.shot, result.camera, size), seen.searched]
                ],
                "players": [[result.frame, result.time_s, *person] for person in result.people],
                "ball_candidates": [[result.frame, *row] for row in seen.candidates.tolist()],
                "ball": [layouts.ball_row(result.ball)],
                "events": [layouts.event_row(event) for event in result.events],
            }
            skipped += streamed.skipped
            _print_line(_as_json(streamed, rows, skipped, config.forecast.frames), stop)
            for name, table in tables.items():
                table.write_all(rows[name])
            tally.add_frame(seen)
            tally.add(BallResult(result.ball, result.events))
            if encoder and streamed.image is not None:
                encoder.write(painter.draw(streamed.image, result), result.time_s)
            if skipped > told[0] and time.monotonic() - told[1] > REPORT_SKIPS_EVERY_S:
                reporter.say(f"Behind the source: {skipped} of {tally.frames} frames skipped so far.", "yellow")
                told = skipped, time.monotonic()
    return tally, skipped


def _as_json(streamed: Streamed, rows: dict[str, list[list[Any]]], skipped: int, ahead: int) -> str:
    def named(table: str) -> list[dict[str, Any]]:
        return [
            {
                name: value if value is None or decimals is None else round(value, decimals) if decimals else int(value)
                for (name, decimals), value in zip(layouts.TABLES[table].items(), row, strict=True)
                if name not in ("frame", "time_s")
            }
            for row in rows[table]
        ]

    newest, forecast = streamed.newest
    state = forecast and {
        name: round(value, 3)
        for name, value in zip(("x", "y", "z", "vx", "vy", "vz"), forecast[0] + forecast[1], strict=True)
    }
    line = {"frame": streamed.result.frame, "time_s": round(streamed.result.time_s, 6)}
    line |= {"delay_s": round(time.monotonic() - streamed.arrival.arrived_s, 3), "skipped": skipped}
    parts = {
        "camera": named("camera")[0],
        "ball": named("ball")[0],
        "players": named("players"),
        "events": named("events"),
    }
    return json.dumps(line | parts | {"forecast": state and {"frame": newest + ahead} | state}, separators=(",", ":"))


def _print_line(line: str, stop: threading.Event) -> None:
    try:
        print(line, flush=True)
    except BrokenPipeError:  # the reader has gone; the files are still finished
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        stop.set()
