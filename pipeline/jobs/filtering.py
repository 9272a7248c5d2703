"""Runs the ball filter over a run's staged tables. Both video= and observations= come through here."""

from pathlib import Path

from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.diagnostics.progress import Reporter
from pipeline.match.ball import write_ball
from pipeline.match.clocks import on_action_clock
from pipeline.match.match_clock import write_minutes
from pipeline.match.periods import within_periods, write_periods
from pipeline.match.story import decode_events, write_events
from pipeline.match.tally import Tally
from pipeline.store.folder import Record
from pipeline.store.observations import read_observations
from pipeline.store.unknown import Unknown, leave_empty


def filter_ball(
    tables: Path, half: int | None, unknown: Unknown, config: Config, reporter: Reporter, errors: FrameErrors
) -> Record:
    """Add ball.csv and events.csv to the OBSERVED `tables`, which begin in `half`. Returns entries for the record."""
    periods = write_periods(tables, config, half)
    with reporter.watch("filter"):
        with (tables / "camera.csv").open("rb") as cameras:
            frames = sum(1 for _ in cameras) - 1
        observations = reporter.track(read_observations(tables), "Filtering", frames)
        write_ball(on_action_clock(within_periods(observations, periods)), config, tables, errors)
        write_events(decode_events(tables, periods, config), tables)
        write_minutes(tables, periods)
        tally = Tally.of_tables(tables, periods)
    leave_empty(tables, unknown := tally.unknown | unknown)
    saved = [period._asdict() for period in periods]
    return {"periods": saved, "counts": tally.as_record(), "warnings": tally.warnings, "unknown": unknown}
