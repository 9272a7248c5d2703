"""The steps of correcting a run, which `run=` and a new run over a corrected one share."""

from collections.abc import Sequence

from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.match.corrections.file import EVENT_ACTIONS, Correction, to_correction
from pipeline.match.corrections.tables import correct_tables
from pipeline.match.positions import POSITIONS, add_positions
from pipeline.match.summary import write_summary
from pipeline.match.tally import Tally
from pipeline.store.folder import Record, RunFolder
from pipeline.store.run import Run
from pipeline.store.uncorrected import TABLES, keep_uncorrected

PASSING = "passing_warnings"  # in the record: those of its warnings that new corrections make outdated
DRAWN = "overlay_corrections"  # in the record: the corrections that overlay.mp4 shows


def with_passing(record: Record, warnings: list[str]) -> Record:
    longer = {name: list(dict.fromkeys([*record.get(name, []), *warnings])) for name in ("warnings", PASSING)}
    return record | longer if warnings else record


def visible_corrections(record: Record) -> list[Record]:
    """Those that change the overlay."""
    applied = (outcome["correction"] for outcome in record.get("corrections", []) if not outcome["misfit"])
    return [correction for correction in applied if correction["action"] not in (*EVENT_ACTIONS, "ends")]


def stage_corrected(
    uncorrected: Run, corrections: Sequence[Correction], folder: RunFolder, record: Record, config: Config
) -> Record:
    """Stage the tables but for the summary, and return `record` as it is with them."""
    record = record | correct_tables(uncorrected, corrections, folder.staged, config)
    tally = Tally.of_tables(folder.staged, Run(folder.staged, record).periods if "periods" in record else None)
    record["counts"] = record["counts"] | tally.as_record()
    misfits = [
        f"Correction {number} ({correction}) does not fit this run and is not applied: {outcome['misfit']}."
        for number, (correction, outcome) in enumerate(zip(corrections, record["corrections"], strict=True), 1)
        if outcome["misfit"]
    ]
    return with_passing(record, misfits)


def carry_corrections(folder: RunFolder, record: Record, config: Config, errors: FrameErrors) -> Record:
    """Apply the finished run's corrections to the staged tables that are to replace it."""
    corrections = [to_correction(outcome["correction"]) for outcome in (folder.finished or {}).get("corrections", [])]
    if not corrections or not folder.is_same_source:
        return record
    fresh = Run(folder.staged, record)
    add_positions(fresh, errors)
    write_summary(fresh, config.match.teams, folder.staged / "summary.csv", errors)
    uncorrected = keep_uncorrected(fresh, folder.staged)
    for name in TABLES:
        (folder.staged / f"{name}.csv").unlink()
    (folder.staged / POSITIONS).unlink(missing_ok=True)
    record = stage_corrected(uncorrected, corrections, folder, record, config)
    return record | {DRAWN: visible_corrections(record)}
