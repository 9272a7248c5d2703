"""The last steps that every single-camera job shares."""

from typing import Any

from pipeline.config import Config
from pipeline.diagnostics.progress import Reporter, Stopwatch
from pipeline.match.summary import write_summary
from pipeline.present.exports import write_exports
from pipeline.report.page import write_report
from pipeline.store.folder import Record, RunFolder
from pipeline.store.run import Run

RESULTS = ("camera.csv", "players.csv", "ball_candidates.csv", "ball.csv", "events.csv", "summary.csv", "report.html")


def finish(folder: RunFolder, record: Record, config: Config, reporter: Reporter, watch: Stopwatch) -> None:
    """Add the summary, the review page and the exports to the staged tables, and publish them."""
    run = Run(folder.staged, record)
    with watch("report"):
        write_summary(run, config.match.teams, folder.staged / "summary.csv")
        write_report(run, folder.staged / "report.html")
    if config.export:
        with watch("export"):
            record["warnings"] += write_exports(run, config, folder.staged)
    publish(folder, record, reporter, watch)


def publish(folder: RunFolder, record: Record, reporter: Reporter, watch: Stopwatch) -> None:
    folder.publish(record | {"seconds": {stage: round(spent, 3) for stage, spent in watch.seconds.items()}})
    spent_s = sum(watch.seconds.values())
    announce(folder, reporter, f"Done in {spent_s:.1f} s ({record['counts']['frames'] / max(spent_s, 1e-3):.1f} fps)")


def announce(folder: RunFolder, reporter: Reporter, opening: str) -> None:
    record = folder.finished or {}
    reporter.say(f"{opening}: {_described(record['counts'])}.", "bold")
    for warning in record["warnings"]:
        reporter.say(f"Warning: {warning}", "yellow")
    page = ": open report.html" if "report.html" in record["files"] else ""
    reporter.say(f"Results are in {folder.path}{page}")


def _described(counts: dict[str, Any]) -> str:
    frames = max(counts["frames"], 1)
    shares = {"with_camera": "camera in", "with_ball": "ball placed in", "ball_seen": "seen in"}
    parts = [
        f"{counts['frames']} frames",
        *(f"{words} {counts[name] / frames:.0%}" for name, words in shares.items() if name in counts),
    ]
    parts += [f"{counts['tracks']} tracks"] if "tracks" in counts else []
    events = ", ".join(f"{kind} {count}" for kind, count in counts.get("events", {}).items())
    return ", ".join(parts) + (f"; events: {events}" if events else "")
