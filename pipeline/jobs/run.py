"""run=: corrects a finished run, or adds exports to it."""

import contextlib
from dataclasses import asdict, replace
from pathlib import Path

from common.errors import ConfigError, InputError
from pipeline.config import EXPORTS, ClipsConfig, Config, DrawConfig, PitchConfig
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs.correcting import DRAWN, PASSING, stage_corrected, visible_corrections, with_passing
from pipeline.jobs.finishing import OVERLAY, announce
from pipeline.jobs.overlay import write_overlay
from pipeline.match.corrections.file import read_corrections
from pipeline.match.positions import POSITIONS, add_positions
from pipeline.match.summary import write_summary
from pipeline.options.sheet import read_sheet
from pipeline.present.exports import check_exports, write_exports
from pipeline.present.report.page import write_report
from pipeline.present.source import recorded_source
from pipeline.store import provenance, uncorrected
from pipeline.store.folder import Record, RunFolder, exclusive, is_run_folder, read_record
from pipeline.store.run import Run
from pipeline.tables.reading import require_table

EXPORT_OPTIONS = "export_options"  # in the record: by export, the options that `run=` was given for it
CORRECTED = ("corrections", "labels", PASSING)  # the record's entries that corrections add
RECOUNTED = ("counts", "periods")  # the entries that corrections change
MATCH_OPTIONS = ("config", "sheet")  # the entries that `match` options change, when given with corrections


def run(config: Config, out: Path, reporter: Reporter) -> None:
    if not is_run_folder(out):
        read_record(out)  # says what is wrong, before a lock would make the folder
    if not (config.export or config.corrections) or config.out:
        raise ConfigError(
            "run= works inside that folder: give corrections=FILE, "
            f"or export= one or more of {', '.join(EXPORTS)}, and no out=."
        )
    with exclusive(out):
        folder = RunFolder(out)  # completes a run that stopped while moving its result in
        finished = Run(out)
        if not finished.has("ball") and (config.corrections or config.export != ["parquet"]):
            kind = finished.record["source"]["kind"]
            raise InputError(f"{out} is a {kind} run, which exports to parquet alone and takes no corrections.")
        _require_whole_overlay(folder, config)
        (_correct if config.corrections else _export)(folder, finished, config, reporter)


def _require_whole_overlay(folder: RunFolder, config: Config) -> None:
    """Refuse to cut clips from a truncated overlay."""
    overlay, record = folder.path / OVERLAY, folder.finished or {}
    has_clips = "clips" in config.export or (config.corrections and "clips" in _earlier_exports(record))
    if has_clips and overlay.is_file() and overlay.stat().st_size < record["files"].get(OVERLAY, 0):
        raise InputError(f"{overlay} is truncated: copy it again, or repeat the command that made the run.")


def _export(folder: RunFolder, finished: Run, config: Config, reporter: Reporter) -> None:
    check_exports(config)
    folder.begin_amendment()
    errors, record = FrameErrors(reporter.warn), _noting_options(finished.record, config)
    for warning in _write_exports(Run(folder.path, record), config.export, config, folder, errors):
        reporter.warn(warning)
    errors.require_rare(record["counts"]["frames"])
    folder.publish(record, keep_others=True)
    reporter.say(f"Exports are in {folder.path / 'exports'}")


def _correct(folder: RunFolder, finished: Run, config: Config, reporter: Reporter) -> None:
    """Apply the corrections, always to the uncorrected tables, so that the result depends only on the given file."""
    original, errors = uncorrected.open_uncorrected(finished), FrameErrors(reporter.warn)
    config = _with_saved_options(config, Run(folder.path, finished.record | {"labels": {}}))
    corrections = read_corrections(Path(config.corrections or ""), config.match.teams)
    exports = _earlier_exports(finished.record) + config.export
    check_exports(replace(config, export=exports))
    is_undone = not corrections and not config.was_given("match")
    record = _restored(finished.record, original.record, (*RECOUNTED, *(MATCH_OPTIONS if is_undone else ())))
    record = _noting_options(_with_given_match(record, config), config)
    folder.begin_amendment()
    if is_undone:
        uncorrected.link_tables(original.path, folder.staged)
    else:
        kept = uncorrected.keep_uncorrected(original, folder.staged)
        record = stage_corrected(kept, corrections, folder, record, config)
        if corrections and all(outcome["misfit"] for outcome in record["corrections"]):
            folder.remove_work()
            raise InputError(
                f"No correction in {config.corrections} fits this run, so nothing was changed (the first is "
                f"{corrections[0]}, and {record['corrections'][0]['misfit']}): check that it was saved from this run."
            )
        add_positions(Run(folder.staged, record), errors)
        write_summary(Run(folder.staged, record), config.match.teams, folder.staged / "summary.csv", errors)
    record = _redraw_overlay(folder, record, original.record, config, reporter, errors)
    if "clips" in exports and "clips" not in config.export and (cause := _lack_of_footage(folder, record, config)):
        exports.remove("clips")
        record = with_passing(record, [f"exports/clips stays as it was. {cause}"])
    record = _carry_other_files(folder, record, exports)
    write_report(Run(folder.staged, record), folder.staged / "report.html", errors)
    record = with_passing(record, _write_exports(Run(folder.staged, record), exports, config, folder, errors))
    errors.require_rare(record["counts"]["frames"])
    folder.publish(with_passing(record, errors.warnings))
    with contextlib.suppress(OSError):  # it is empty when no correction is left
        (folder.path / uncorrected.FOLDER).rmdir()
    applied = sum(not outcome["misfit"] for outcome in record.get("corrections", []))
    announce(folder, reporter, f"Applied {applied} of {len(corrections)} corrections")


def _redraw_overlay(
    folder: RunFolder, record: Record, original: Record, config: Config, reporter: Reporter, errors: FrameErrors
) -> Record:
    """Stage a new overlay if the corrections change it. If that cannot be done, the record gains a warning."""
    shown = visible_corrections(record) + ([] if _captions(record) == _captions(original) else [_captions(record)])
    is_current = record.get(DRAWN, []) == shown and not config.was_given("draw") and not config.force
    if OVERLAY not in record["files"] or (is_current and (folder.path / OVERLAY).is_file()):
        return record
    outdated = f"{OVERLAY} does not show the present corrections"
    if not config.overlay:
        return with_passing(record, [f"{outdated}: apply them again without overlay=false."])
    try:
        path, source = recorded_source(folder.path, record, config)
    except InputError as error:
        return with_passing(record, [f"{outdated}. {error}"])
    warnings = write_overlay(path, source, Run(folder.staged, record), folder, config, reporter, errors)
    return record | {DRAWN: shown, "warnings": list(dict.fromkeys(record["warnings"] + warnings))}


def _captions(record: Record) -> Record:
    """The options from which the overlay takes numbers and names."""
    shirts = record["config"]["match"]["shirts"]
    return {"sheet": record.get("sheet", []), "shirts": {str(track): shirt for track, shirt in shirts.items()}}


def _lack_of_footage(folder: RunFolder, record: Record, config: Config) -> str | None:
    """Why the clips cannot be cut again."""
    options = record["config"]["clips"] | record[EXPORT_OPTIONS].get("clips", {}).get("clips", {})
    if options.get("marks", True) and any((place / OVERLAY).is_file() for place in (folder.staged, folder.path)):
        return None
    try:
        recorded_source(folder.path, record, config)
    except InputError as error:
        return str(error)
    return None


def _earlier_exports(record: Record) -> list[str]:
    asked = {*record["config"]["export"], *record.get(EXPORT_OPTIONS, {})}
    made = {name.split("/")[1] for name in record["files"] if name.startswith("exports/")}
    return [name for name in EXPORTS if name in asked | made]


def _with_saved_options(config: Config, run: Run) -> Config:
    """The options that the run was made with, overridden by those that were given now."""
    saved = run.record["config"]
    return replace(
        config,
        **{name: saved.get(name) for name in ("fps", "start", "end", "aspect")},
        pitch=PitchConfig(**saved["pitch"]),
        match=replace(run.match, **config.given_below("match")),
        draw=DrawConfig(**saved["draw"] | config.given_below("draw")),
    )


def _restored(record: Record, original: Record, names: tuple[str, ...]) -> Record:
    """`record` without its corrections, and with the entries `names` taken from `original`."""
    kept = {name: value for name, value in record.items() if name not in (*CORRECTED, *names)}
    kept |= {name: original[name] for name in names if name in original}
    return kept | {"warnings": [warning for warning in record["warnings"] if warning not in record.get(PASSING, [])]}


def _with_given_match(record: Record, config: Config) -> Record:
    if config.was_given("match"):
        record = record | {"config": record["config"] | {"match": asdict(config.match)}}
    if config.was_given("match.sheet"):
        record = record | {"sheet": [entry._asdict() for entry in read_sheet(config.match)]}
    return record


def _noting_options(record: Record, config: Config) -> Record:
    """Record these exports' options, so that later corrections remake them in the same way."""
    given = {group: config.given_below(group) for group in ("match", "clips")}
    return record | {EXPORT_OPTIONS: record.get(EXPORT_OPTIONS, {}) | dict.fromkeys(config.export, given)}


def _write_exports(run: Run, names: list[str], config: Config, folder: RunFolder, errors: FrameErrors) -> list[str]:
    warnings, saved = [], run.record["config"]
    for name in dict.fromkeys(names):
        noted = run.record[EXPORT_OPTIONS].get(name, {"match": {}, "clips": {}})
        options = saved | {group: saved[group] | noted[group] | config.given_below(group) for group in noted}
        match, clips = Run(run.path, run.record | {"config": options}).match, ClipsConfig(**options["clips"])
        match = replace(match, **config.given_below("match"))  # a number that is typed now beats a corrected one
        warnings += write_exports(run, replace(config, export=[name], match=match, clips=clips), folder.staged, errors)
    return list(dict.fromkeys(warnings))


def _carry_other_files(folder: RunFolder, record: Record, exports: list[str]) -> Record:
    """Stage the finished run's files that corrections do not make anew, such as the demo's truth."""
    assert folder.finished is not None
    tables = {require_table(folder.path, name).name for name in uncorrected.TABLES}
    folder.finished["files"] = dict.fromkeys(tables, 0) | folder.finished["files"]  # ours even if since compressed
    remade = ["report.html", POSITIONS, f"{uncorrected.FOLDER}/", *(f"{name}.csv" for name in uncorrected.TABLES)]
    remade += [f"exports/{name}/" for name in exports]
    others = [n for n in record["files"] if not n.startswith(tuple(remade)) and not (folder.staged / n).exists()]
    there = [name for name in others if (folder.path / name).is_file() and _is_inside(name)]
    for name in there:
        (folder.staged / name).parent.mkdir(parents=True, exist_ok=True)
    folder.stage_finished(there)
    if folder.holds(others):
        return record
    # The run is no longer whole, so its own command must not skip it.
    return record | {"keys": {name: key for name, key in record.get("keys", {}).items() if name != provenance.WHOLE}}


def _is_inside(name: str) -> bool:
    """A `run.json` from someone else could list a path outside its folder."""
    return not Path(name).is_absolute() and ".." not in Path(name).parts
