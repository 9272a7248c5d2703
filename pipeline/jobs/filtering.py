"""Runs the ball filter over a run's staged tables. Both video= and observations= come through here."""

from pathlib import Path

from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.diagnostics.progress import Reporter
from pipeline.match.ball import write_ball
from pipeline.match.clocks import on_action_clock
from pipeline.match.match_clock import write_minutes
from pipeline.match.periods import within_periods
from pipeline.match.story import decode_events, write_events
from pipeline.match.tally import Tally
from pipeline.results import Period
from pipeline.store.observations import read_observations


def filter_ball(tables: Path, periods: list[Period], config: Config, reporter: Reporter, errors: FrameErrors) -> Tally:
    """Add ball.csv and events.csv to `tables`, a folder with camera.csv, players.csv and ball_candidates.csv."""
    with (tables / "camera.csv").open("rb") as cameras:
        frames = sum(1 for _ in cameras) - 1
    observations = reporter.track(read_observations(tables), "Filtering", frames)
    write_ball(on_action_clock(within_periods(observations, periods)), config, tables, errors)
    write_events(decode_events(tables, periods, config), tables)
    write_minutes(tables, periods)
    return Tally.of_tables(tables, periods)
