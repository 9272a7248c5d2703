"""Empties the figures that a video cannot give. `run.json` lists them under `unknown`, each with its reason."""

from pathlib import Path

from pipeline.store.columns import fill_columns

EVENT_COUNTS, BALL_SPEEDS, PLAYER_SPEEDS = FIGURES = "event_counts", "ball_speeds", "player_speeds"
Unknown = dict[str, str]  # the reason, by figure
# By figure and table. Counts are in no table: the page, the report and the season look at the record.
COLUMNS = {
    BALL_SPEEDS: {"ball": "vx vy vz forecast_vx forecast_vy forecast_vz", "events": "speed speed_sigma"},
    PLAYER_SPEEDS: {"players": "speed acceleration"},
}


def leave_empty(folder: Path, unknown: Unknown) -> None:
    for figure in unknown:
        for table, names in COLUMNS.get(figure, {}).items():
            fill_columns(folder / f"{table}.csv", **dict.fromkeys(names.split(), lambda _: None))
