"""The last steps that every single-camera job shares."""

import shutil
from typing import Any

from common.commands import one_line
from common.errors import PipelineError
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import LOG, FrameErrors
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs.correcting import with_passing
from pipeline.match.positions import POSITIONS, add_positions
from pipeline.match.summary import write_summary
from pipeline.present.exports import write_exports
from pipeline.present.report.page import write_report
from pipeline.store import layouts
from pipeline.store.folder import Record, RunFolder
from pipeline.store.run import Run
from pipeline.store.unknown import assumed_pitch

OBSERVED = tuple(f"{name}.csv" for name in layouts.OBSERVED)
OVERLAY, PAGE = "overlay.mp4", "report.html"
RESULTS = (*OBSERVED, "ball.csv", "events.csv", POSITIONS, "summary.csv", PAGE, LOG)


def finish(folder: RunFolder, record: Record, config: Config, reporter: Reporter, errors: FrameErrors) -> None:
    """Add the summary, the review page and the exports to the staged tables, and publish them."""
    publish(folder, stage_results(folder, record, config, reporter, errors), reporter, errors)


def stage_results(folder: RunFolder, record: Record, config: Config, reporter: Reporter, errors: FrameErrors) -> Record:
    """Stage what `finish` adds, without publishing it. Returns the record with the exports' warnings."""
    run = Run(folder.staged, record | {"warnings": record["warnings"] + errors.warnings})
    with reporter.watch("positions"):
        add_positions(run, errors)
    with reporter.watch("report"):
        write_summary(run, config.match.teams, folder.staged / "summary.csv", errors)
        write_report(run, folder.staged / PAGE, errors)
    if config.export:
        with reporter.watch("export"):
            try:
                record = with_passing(record, write_exports(run, config, folder.staged, errors))
            except PipelineError as error:
                if "skipped" not in record["counts"]:  # a live run cannot be repeated, so it is published all the same
                    raise
                shutil.rmtree(folder.staged / "exports", ignore_errors=True)
                record["warnings"].append(f"There are no exports; add them with run=. {one_line(error)}")
    return record


def publish(
    folder: RunFolder, record: Record, reporter: Reporter, errors: FrameErrors, keep_others: bool = False
) -> None:
    frames, spent_s = record["counts"]["frames"], sum(reporter.watch.seconds.values())
    errors.require_rare(frames)
    seconds = {stage: round(spent, 3) for stage, spent in reporter.watch.seconds.items()}
    folder.publish(record | {"warnings": record["warnings"] + errors.warnings, "seconds": seconds}, keep_others)
    announce(folder, reporter, f"Done in {spent_s:.1f} s ({frames / max(spent_s, 1e-3):.1f} fps)")


def announce(folder: RunFolder, reporter: Reporter, opening: str) -> None:
    record = folder.finished or {}
    reporter.say(f"{opening}: {_described(record['counts'])}.", "bold")
    if note := assumed_pitch(record):
        reporter.say(f"The pitch is {note}: too little of it is in view. Give pitch.length= or pitch.width= if known.")
    for warning in record["warnings"]:
        reporter.warn(warning)
    if folder.saved_corrections:
        reporter.say(f"The corrections that were applied before are kept in {folder.saved_corrections}")
    page = ": open report.html" if "report.html" in record["files"] else ""
    reporter.say(f"Results are in {folder.path}{page}")


def _described(counts: dict[str, Any]) -> str:
    play = counts.get("views", {}).get("play", counts["frames"])
    frames, of_play = max(play, 1), f" ({play} of live play)" if play < counts["frames"] else ""
    shares = {"with_camera": "camera in", "with_ball": "ball placed in", "ball_seen": "seen in"}
    parts = [
        f"{counts['frames']} frames{of_play}",
        *(f"{words} {counts[name] / frames:.0%}" for name, words in shares.items() if name in counts),
    ]
    parts += [f"{counts['tracks']} tracks"] if "tracks" in counts else []
    events = ", ".join(f"{kind} {count}" for kind, count in counts.get("events", {}).items())
    return ", ".join(parts) + (f"; events: {events}" if events else "")
