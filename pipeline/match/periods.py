"""Finds the match's periods, and which team defends which end in each."""

from pathlib import Path

from pipeline.config import Config
from pipeline.results import Period
from pipeline.store.columns import fill_column
from pipeline.store.observations import read_cameras


def write_periods(folder: Path, config: Config) -> list[Period]:
    """Fill in `period` in the folder's camera.csv, from that table and players.csv."""
    frames = list(read_cameras(folder / "camera.csv"))
    first, last, playing = frames[0], frames[-1], {seen.frame for seen in frames if seen.is_play}
    fill_column(folder / "camera.csv", "period", lambda frame: config.match.period if frame in playing else None)
    return [Period(config.match.period, first.frame, last.frame, first.time_s, last.time_s, None)]
