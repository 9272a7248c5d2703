"""video=: a file, a folder of images, or the demo."""

from dataclasses import asdict
from pathlib import Path

from pipeline.config import Config
from pipeline.diagnostics.progress import Reporter, Stopwatch
from pipeline.jobs.finishing import RESULTS, announce, finish
from pipeline.match.ball import write_ball
from pipeline.match.people import write_players
from pipeline.options.loading import with_sidecar
from pipeline.perception import scan
from pipeline.present.exports import check_exports
from pipeline.present.overlay.video import write_overlay
from pipeline.store import provenance
from pipeline.store.folder import Record, RunFolder, exclusive, stage_copy
from pipeline.store.observations import read_observations
from pipeline.store.run import Run
from pipeline.video.frames import Source
from pipeline.video.sources import open_source

SEEN = RESULTS[:3]


def run(config: Config, out: Path, reporter: Reporter, lock_wait_s: float = 0) -> None:
    path, is_demo, watch = Path(config.input[1]), config.video == "demo", Stopwatch()
    config = config if is_demo else with_sidecar(config, path)
    check_exports(config)
    source = None if is_demo else open_source(path, config)  # bad input is refused before a folder is made
    models = provenance.model_hashes(config)
    keys = provenance.keys(config, [] if is_demo else provenance.fingerprint(path), models)
    with exclusive(out, lock_wait_s):
        folder = RunFolder(out)
        earlier = {} if config.force or not folder.finished else folder.finished
        if not config.force and folder.is_current(keys):
            announce(folder, reporter, "Already done (force=true redoes it)")
            return
        folder.refuse_foreign((*RESULTS, *["overlay.mp4"] * config.overlay))
        folder.begin(None if config.force else keys["seeing"])
        reuse = earlier.get("keys", {}).get("seeing") == keys["seeing"] and folder.holds(SEEN)
        source = source or _film_demo(config, folder, reuse, reporter)
        if reuse:
            reporter.say("Reusing the saved cameras and detections.")
            for name in SEEN:
                stage_copy(out / name, folder.staged / name)
            facts = earlier["source"]
        else:
            facts = _see(source, config, folder, reporter, watch)
        record: Record = provenance.describe(config) | {"models": models, "keys": keys}
        record["source"] = facts | record["source"]
        with watch("filter"):
            tally = write_ball(read_observations(folder.staged), config, folder.staged)
        record |= {"counts": tally.as_record(), "warnings": [*facts["faults"], *tally.warnings]}
        if config.overlay:
            with watch("overlay"):
                record["warnings"] += write_overlay(
                    source, Run(folder.staged, record), config, folder.staged / "overlay.mp4", reporter
                )
        finish(folder, record, config, reporter, watch)


def _see(source: Source, config: Config, folder: RunFolder, reporter: Reporter, watch: Stopwatch) -> dict[str, object]:
    """Stage SEEN, and return what was learnt about the source."""
    progress, work, info = scan.see(source, config, folder.work, reporter, watch), folder.work, source.info
    with watch("tracking"):
        write_players(
            work / "camera.csv",
            work / "sightings.bin",
            (info.width, info.height),
            config,
            folder.staged / "players.csv",
        )
    for name in ("camera.csv", "ball_candidates.csv"):
        stage_copy(work / name, folder.staged / name)
    assert progress.cursor is not None
    extent = {"start_s": progress.cursor.origin_s or info.start_s, "duration_s": progress.cursor.time_s + 1 / info.fps}
    return asdict(info) | extent | {"faults": progress.warnings}


def _film_demo(config: Config, folder: RunFolder, reuse: bool, reporter: Reporter) -> Source:
    from pipeline.scoring.demo import film

    folder.refuse_foreign(film.FILES)
    if reuse and folder.holds(film.FILES):
        for name in film.FILES:
            stage_copy(folder.path / name, folder.staged / name)
    else:
        film.write_demo(config.demo, folder.staged, reporter)
    return open_source(folder.staged / film.VIDEO, config)
