"""A live source's results as JSON Lines, with the columns and decimals of the tables."""

import json
import time
from typing import Any

from pipeline.match.streaming import Forecast, Streamed
from pipeline.store import layouts
from pipeline.store.rows import Row

FORECAST = ("x", "y", "z", "vx", "vy", "vz")


def as_json(streamed: Streamed, rows: dict[str, list[Row]], skipped: int) -> str:
    """`rows` are the frame's, by table. `skipped` counts the frames so far."""

    def named(table: str) -> list[dict[str, Any]]:
        return [_named(row, table) for row in rows[table]]

    line = {
        "frame": streamed.result.frame,
        "time_s": _rounded(streamed.result.time_s, layouts.BALL["time_s"]),
        "delay_s": round(time.monotonic() - streamed.arrived_s, 3),
        "skipped": skipped,
        "camera": named("camera")[0],
        "ball": named("ball")[0],
        "players": named("players"),
        "events": named("events"),
        "forecast": streamed.forecast and _forecast(streamed.forecast),
    }
    return json.dumps(line, separators=(",", ":"))


def _named(row: Row, table: str) -> dict[str, Any]:
    cells = zip(layouts.TABLES[table].items(), row, strict=True)
    return {name: _rounded(value, decimals) for (name, decimals), value in cells if name not in ("frame", "time_s")}


def _forecast(forecast: Forecast) -> dict[str, Any]:
    cells = zip(FORECAST, forecast.position + forecast.velocity, strict=True)
    return {"frame": forecast.frame} | {name: _rounded(value, layouts.BALL[name]) for name, value in cells}


def _rounded(value: Any, decimals: int | None) -> Any:
    if value is None or value != value:  # JSON has no NaN
        return None
    return value if decimals is None else round(value, decimals) if decimals else int(value)
