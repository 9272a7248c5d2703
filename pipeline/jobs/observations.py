"""observations=: the ball filter alone, on tables from an earlier run or from another tool."""

from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from common.errors import ConfigError
from pipeline.config import Config, PitchConfig
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs.correcting import carry_corrections
from pipeline.jobs.filtering import filter_ball
from pipeline.jobs.finishing import RESULTS, finish
from pipeline.match.periods import first_period
from pipeline.present.exports import check_exports
from pipeline.store import layouts, provenance, rows
from pipeline.store.destination import claimed
from pipeline.store.folder import read_record, saved_origin
from pipeline.store.listing import require_whole_tables
from pipeline.store.observations import CANDIDATE_COLUMNS, read_cameras, read_players
from pipeline.store.run import Run
from pipeline.store.unknown import PLAYER_SPEEDS
from pipeline.tables.reading import Columns, cells_of, in_frame_order, require_table
from pipeline.tables.writing import TableWriter
from tracking_players.physical.speeds import with_speeds

USUAL_FPS = 25.0  # for a table of one row, which has no rate


def run(config: Config, out: Path, reporter: Reporter) -> None:
    given = Path(config.input.location)
    paths = {name: require_table(given, name) for name in layouts.OBSERVED}
    if out.resolve() == given.resolve():
        raise ConfigError(f"The results would replace the observations in {given}: choose another out=.")
    if config.start or config.end:
        raise ConfigError("start= and end= are for video: cut the tables instead.")
    check_exports(config)
    earlier = read_record(given) if saved_origin(given, is_finished=True) else {}  # another tool leaves no record
    if earlier:
        require_whole_tables(given, earlier, may_lack_rows=True)  # they may have been cut on purpose
        pitch = Run(given, earlier).pitch  # its cameras and places hold only on that pitch
        config = replace(config, pitch=PitchConfig(**asdict(pitch) | config.given_below("pitch")))
    with claimed(config, out) as folder:
        record = provenance.describe(config)
        folder.refuse_foreign(RESULTS)
        folder.begin(None)
        errors = FrameErrors(reporter.warn, folder.staged)
        earlier_speed = earlier.get("config", {}).get("speed", 1.0)  # the tables' times already include it
        record["config"]["speed"] = speed = config.speed if config.was_given("speed") else earlier_speed
        with reporter.watch("tables"):
            record["source"] |= _copy_tables(paths, config, speed / earlier_speed, folder.staged)
        if "first_fragment_id" in earlier:  # other tools' ids say nothing about fragments
            record["first_fragment_id"] = earlier["first_fragment_id"]
        # What an earlier run left empty for want of its video's speed stays so, until that is given.
        lacks_speed = PLAYER_SPEEDS in earlier.get("unknown", {}) and not config.was_given("speed")
        inherited = earlier["unknown"] if lacks_speed else {}
        record |= filter_ball(folder.staged, first_period(folder.staged), inherited, config, reporter, errors)
        record |= {"models": {}, "warnings": [*dict.fromkeys(inherited.values()), *record["warnings"]]}
        finish(folder, carry_corrections(folder, record, config, errors), config, reporter, errors)


def _copy_tables(paths: dict[str, Path], config: Config, factor: float, staged: Path) -> dict[str, object]:
    """Write the input in this project's own form, so that the run folder stands by itself. Returns facts about it."""
    fps, times, given_times = config.fps, {}, {}
    size: tuple[int | None, int | None] = None, None
    with TableWriter(staged / "camera.csv", layouts.CAMERA) as table:
        for seen in read_cameras(paths["camera"], fps):
            if factor != 1:
                seen.action_s = round(factor * (seen.time_s if seen.action_s is None else seen.action_s), 6)
            size = (seen.camera.width, seen.camera.height) if seen.camera else size
            table.write(*rows.camera_row(seen, size))
            times[seen.frame] = seen.time_s
            given_times[seen.frame] = seen.time_s if seen.action_s is None else seen.action_s / factor
    optional = [name for name in layouts.PLAYERS if name not in ("frame", "time_s", "track_id", "x", "y")]
    columns = Columns(["frame", "track_id"], ["x", "y"], optional, text=["role", "team"])
    with TableWriter(staged / "players.csv", layouts.PLAYERS) as table:
        for piece in with_speeds(read_players(paths["players"], columns), given_times, config.tracking.smoothing_s):
            piece = piece.assign(speed=piece["speed"] / factor, acceleration=piece["acceleration"] / factor**2)
            piece = piece.assign(time_s=piece.frame.map(times))
            table.write_all(zip(*(cells_of(piece[name]) for name in layouts.PLAYERS), strict=True))
    with TableWriter(staged / "ball_candidates.csv", layouts.CANDIDATES) as table:
        for piece in in_frame_order(paths["ball_candidates"], CANDIDATE_COLUMNS):
            table.write_all(piece[list(layouts.CANDIDATES)].to_numpy().tolist())
    rate = round(1 / float(np.median(np.diff(list(times.values())))), 3) if len(times) > 1 else fps or USUAL_FPS
    width, height = size
    return {"width": width, "height": height, "fps": rate, "frames": len(times)}
