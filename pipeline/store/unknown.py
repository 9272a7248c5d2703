"""What a video cannot give. Such figures are left empty, and `run.json` lists them under `unknown` with the reason."""

from pathlib import Path

from pipeline.store.columns import fill_columns
from pipeline.store.folder import Record

EVENT_COUNTS, BALL_SPEEDS, PLAYER_SPEEDS = FIGURES = "event_counts", "ball_speeds", "player_speeds"
Unknown = dict[str, str]  # the reason, by figure
# By figure and table. Counts are in no table: the page, the report and the season look at the record.
COLUMNS = {
    BALL_SPEEDS: {"ball": "vx vy vz forecast_vx forecast_vy forecast_vz", "events": "speed speed_sigma"},
    PLAYER_SPEEDS: {"players": "speed acceleration"},
}


def assumed_pitch(record: Record) -> str | None:
    """The pitch's size in words, if the video shows a pitch but not all of its size."""
    sides = [side for side, basis in record.get("pitch_basis", {}).items() if basis == "assumed"]
    if not (sides and record["counts"].get("with_camera")):
        return None
    return "{length:g} × {width:g} m, {} assumed".format(" and ".join(sides), **record["pitch"])


def leave_empty(folder: Path, unknown: Unknown) -> None:
    for figure in unknown:
        for table, names in COLUMNS.get(figure, {}).items():
            fill_columns(folder / f"{table}.csv", **dict.fromkeys(names.split(), lambda _: None))
