"""video=: a file, a folder of images, or the demo."""

from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from pipeline.config import Config, MatchConfig, PitchConfig
from pipeline.diagnostics.frame_errors import FrameError, FrameErrors
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs.correcting import carry_corrections, with_passing
from pipeline.jobs.filtering import filter_ball
from pipeline.jobs.finishing import OBSERVED, OVERLAY, PAGE, RESULTS, announce, finish, publish, stage_results
from pipeline.jobs.overlay import LAST_FRAME, last_cursor, write_overlay
from pipeline.jobs.pixels import read_pixels
from pipeline.match.clocks import write_times
from pipeline.match.people import about_names, find_main_match, write_players
from pipeline.match.playback import SLOWED, SLOWED_BY_UNKNOWN, measure_playback
from pipeline.options.parts import as_list
from pipeline.options.sidecars import unheeded, with_sidecar
from pipeline.perception.aspect import SQUEEZED, is_squeezed
from pipeline.perception.scan import CAMERAS, CANDIDATES, PACES, TRACKED, cues_of
from pipeline.present.calibrate.page import offer_page
from pipeline.present.exports import check_exports, write_exports
from pipeline.present.report.page import write_report, write_with_new_facts
from pipeline.scoreboard.columns import Graphics, Scoreboard, read_graphics, write_scoreboard
from pipeline.scoreboard.team_names import named_matches, names_by_team
from pipeline.store import provenance
from pipeline.store.destination import claimed
from pipeline.store.folder import Record, RunFolder, stage_copy
from pipeline.store.run import Run
from pipeline.store.uncorrected import holds_uncorrected, stage_uncorrected
from pipeline.store.unknown import FIGURES
from pipeline.video.frames import Cursor, Source
from pipeline.video.pace import at_speed
from pipeline.video.sources import open_source, open_to_show
from pipeline.views.labelling import write_views
from tracking_players.offline import TeamOrder

SHOWN = "teams_shown"  # in the record: the names in the score graphic, left first
HALF = "half_shown"  # among the facts of the source: the half in which the graphic's clock begins, if it says
CLOCK_RATE = "clock_rate"  # and that clock's seconds for each of the action's
MEASURED = "measured"  # in the record's source: the options that were found from the footage, not given
KITS = "kits"  # among the facts of the source: which kit became team 0


def run(config: Config, out: Path, reporter: Reporter, lock_wait_s: float = 0) -> None:
    path, is_demo = Path(config.input.location), config.video == "demo"
    config = config if is_demo else with_sidecar(config, path)
    check_exports(config)
    source = None if is_demo else open_source(path, config)  # bad input is refused before a folder is made
    models = provenance.model_hashes(config)
    keys = provenance.keys(config, provenance.video_fingerprint(config), models)
    with claimed(config, out, lock_wait_s) as folder:
        if not config.force and folder.is_current(keys):
            announce(folder, reporter, "Already done (force=true redoes it)")
            return
        folder.refuse_foreign((*RESULTS, OVERLAY) if config.overlay else RESULTS)
        folder.begin(None if config.force else keys[provenance.PIXELS])
        errors, earlier = FrameErrors(reporter.warn, folder.staged), folder.finished or {}
        same_pixels = earlier.get("keys", {}).get(provenance.PIXELS) == keys[provenance.PIXELS]
        reuse = not config.force and same_pixels and holds_uncorrected(folder, OBSERVED)
        path = _film_demo(config, folder, reuse, reporter) if is_demo else _anywhere(config)
        source = source or open_source(path, config)
        if reuse:
            reporter.say("Reusing the saved cameras and detections.")
            stage_uncorrected(folder, OBSERVED)
            facts, pitch = earlier["source"], {name: earlier[name] for name in ("pitch", "pitch_basis")}
            errors.carry_over(FrameError(**saved) for saved in facts.get("frame_errors", []))
        else:
            facts, pitch = _observe_in_true_shape_and_time(path, source, config, folder, reporter, errors)
        if measured := facts.get(MEASURED):
            config = replace(config, **measured)
            source = open_source(path, config)
        config = replace(config, pitch=PitchConfig(**pitch["pitch"]))
        record: Record = provenance.describe(config) | pitch | {"models": models, "keys": keys}
        record["source"] = facts | record["source"]
        record[SHOWN] = facts.get(SHOWN)
        record |= filter_ball(folder.staged, facts.get(HALF), facts.get("unknown", {}), config, reporter, errors)
        record["warnings"] = [*facts["faults"], *record["warnings"]]
        record["warnings"] += unheeded(config, path) + _outside_periods(facts, record["periods"], config)
        record["warnings"] += about_names(TeamOrder(**facts[KITS]), config.match) if facts.get(KITS) else []
        is_unnamed = config.match.teams == MatchConfig().teams and not config.was_given("match.teams")
        if is_unnamed and record[SHOWN] and (names := names_by_team(folder.staged, record[SHOWN])):
            config = replace(config, match=replace(config.match, teams=names))
            record["config"]["match"]["teams"] = names
        record["warnings"] += offer_page(Run(folder.staged, record), source, last_cursor(record), config.calibration)
        record = carry_corrections(folder, record, config, errors)
        if not config.overlay:
            finish(folder, record, config, reporter, errors)
            return
        before_overlay = replace(config, export=[name for name in config.export if name != "clips"])
        record = stage_results(folder, record, before_overlay, reporter, errors)
        _publish_so_far(folder, record, errors)
        reporter.say(f"The tables are ready: open {folder.path / PAGE} while the overlay is drawn.", "bold")
        path = folder.path.absolute() / path.name if is_demo else path  # it has been published too
        shown = source if config.deblock and not is_demo else open_to_show(path, config)
        _add_overlay(path, shown, folder, record, config, reporter, errors)


def _publish_so_far(folder: RunFolder, record: Record, errors: FrameErrors, keep_others: bool = False) -> None:
    """Publish what is staged, but not as a complete run, so that the same command resumes after an interruption."""
    errors.require_rare(record["counts"]["frames"])
    keys = {provenance.PIXELS: record["keys"][provenance.PIXELS]}
    so_far = {"status": "drawing", "keys": keys, "warnings": record["warnings"] + errors.warnings}
    folder.publish(record | so_far, keep_others, is_last=False)


def _add_overlay(
    path: Path,
    source: Source,
    folder: RunFolder,
    record: Record,
    config: Config,
    reporter: Reporter,
    errors: FrameErrors,
) -> None:
    """Complete a published run: the overlay, a page that knows of it, and the clips, which are cut from it."""
    with reporter.watch("overlay"):
        record["warnings"] += write_overlay(path, source, Run(folder.path, record), folder, config, reporter, errors)
    _publish_so_far(folder, record, errors, keep_others=True)
    run = Run(folder.path, folder.finished)
    with reporter.watch("report"):
        if (folder.path / PAGE).is_file():
            write_with_new_facts(run, folder.path / PAGE, folder.staged / PAGE)
        else:  # the user has moved it meanwhile; its errors were logged the first time
            write_report(run, folder.staged / PAGE, FrameErrors(lambda _: None))
    if "clips" in config.export:
        with reporter.watch("export"):
            record = with_passing(record, write_exports(run, replace(config, export=["clips"]), folder.staged, errors))
    publish(folder, record, reporter, errors, keep_others=True)


def _observe_in_true_shape_and_time(
    path: Path, source: Source, config: Config, folder: RunFolder, reporter: Reporter, errors: FrameErrors
) -> tuple[Record, Record]:
    """As `_observe`, but a squeezed picture is widened first, and slow motion is read again at its true speed."""
    measured: Record = {}
    warnings, unknown = [], {}
    if is_squeezed(path, source.info, config):
        measured["aspect"], warnings = "16:9", [SQUEEZED]
        source = open_source(path, config := replace(config, **measured))
    facts, pitch = _observe(path, source, config, folder, folder.work, reporter, errors)
    if config.speed == 1 and not config.was_given("speed"):
        sized = replace(config, pitch=PitchConfig(**pitch["pitch"]))
        speed = measure_playback(path, sized, folder.staged / CAMERAS, folder.work, facts[CLOCK_RATE])
        if speed is None:
            warnings.append(SLOWED_BY_UNKNOWN.format(0.5))
            unknown = dict.fromkeys(FIGURES, warnings[-1])
        elif speed != 1:
            measured["speed"], work = speed, folder.work / "slow-motion"
            warnings.append(SLOWED.format(speed))
            reporter.say("The video is in slow motion, so it is read again at its true speed.")
            work.mkdir(exist_ok=True)
            facts, pitch = _observe(path, source, replace(config, **measured), folder, work, reporter, errors)
    return facts | {MEASURED: measured, "unknown": unknown, "faults": warnings + facts["faults"]}, pitch


def _observe(
    path: Path, source: Source, config: Config, folder: RunFolder, work: Path, reporter: Reporter, errors: FrameErrors
) -> tuple[Record, Record]:
    """Stage OBSERVED. Returns what was learnt about the source, and the record's entries about the pitch."""
    info = source.info
    progress, used = read_pixels(path, source, config, work, reporter, errors)
    pitch = {"pitch": asdict(used.pitch), "pitch_basis": used.basis(config)}
    warnings, config = progress.warnings + used.warnings(config), replace(config, pitch=used.pitch)
    assert progress.cursor is not None
    with reporter.watch("tracking"):
        size = info.width, info.height
        for name in (CAMERAS, CANDIDATES):
            stage_copy(work / name, folder.staged / name)
        label_views = partial(write_views, cues_of(progress, work), folder.staged / CAMERAS, config.calibration)
        label_views()
        write_times(folder.staged / CAMERAS, work / PACES, config.speed)
    graphics, scoreboard = Graphics({}, []), Scoreboard(None, {})
    with reporter.watch("scoreboard"), errors.skipping("the score graphic", 0):
        graphics = read_graphics(folder.staged / CAMERAS, work)
    with reporter.watch("tracking"):
        named = named_matches(graphics.readings)
        match, of_others = find_main_match(work / CAMERAS, work / TRACKED, named, config, errors)
        if of_others:
            label_views(match=match)
        with errors.skipping("the score graphic", 0):
            scoreboard = write_scoreboard(folder.staged / CAMERAS, graphics, match)
        if scoreboard.replay_odds:
            label_views(scoreboard.replay_odds, match)
        tables = folder.staged / CAMERAS, work / TRACKED
        order = write_players(*tables, size, config, folder.staged / "players.csv", errors, match)
    last = replace(
        at_speed(progress.cursor, 1 / config.speed), stamp=None if progress.is_mended else progress.cursor.stamp
    )
    extent = {"start_s": progress.origin_s, "duration_s": last.time_s + 1 / info.fps}
    faults = {"faults": warnings + of_others, "frame_errors": [asdict(error) for error in errors.logged]}
    facts = asdict(info) | extent | {"parts": _parts(last, config), LAST_FRAME: asdict(last)} | faults
    facts |= {SHOWN: scoreboard.names, HALF: scoreboard.half, CLOCK_RATE: graphics.playback}
    return facts | {KITS: order._asdict() if order else None}, pitch


def _parts(last: Cursor, config: Config) -> list[Record]:
    paths = [str(path.absolute()) for path in provenance.input_paths(config)]
    return [
        {"path": paths[part.index], "first_frame": part.first_frame}
        | {"start_s": round(part.start_s, 6), "file_start_s": round(part.file_start_s, 6)}
        for part in (last.parts if paths else ())
    ]


def _outside_periods(facts: Record, periods: list[Record], config: Config) -> list[str]:
    """Warns of files that lie after all of match.periods, as when a sidecar's periods describe only the first file."""
    return [
        f"{part['path']} lies after the last of match.periods, whose times count through all the files."
        for part in facts.get("parts", ())
        if config.match.periods and part["first_frame"] > periods[-1]["last_frame"]
    ]


def _film_demo(config: Config, folder: RunFolder, reuse: bool, reporter: Reporter) -> Path:
    from pipeline.scoring.demo import film

    folder.refuse_foreign(film.FILES)
    if reuse and folder.holds(film.FILES):
        folder.stage_finished(film.FILES)
    else:
        film.write_demo(config.demo, folder.staged, reporter)
    return folder.staged.absolute() / film.VIDEO


def _anywhere(config: Config) -> Path:
    """The video's absolute path, or a list of them, since a worker may have another working folder."""
    paths = [path.absolute() for path in provenance.input_paths(config)]
    return paths[0] if len(paths) == 1 else Path(as_list(paths))
