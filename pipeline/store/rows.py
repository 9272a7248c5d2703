"""Typed results as the rows of their tables, and back. Every writer and reader of a run folder goes through these."""

from collections.abc import Mapping, Sequence
from typing import Any

from calibration.camera import CAMERA_FIELDS
from filter.types import BallState, Event, Observation, Vector
from pipeline.results import FrameResult
from pipeline.store.layouts import EVENTS

Row = list[Any]  # in the order of its layout's columns; None or NaN where unknown
Cells = Mapping[str, Any]  # a row that was read, by column
Size = Sequence[int | None]  # a frame's width and height
_NO_VECTOR = (None, None, None)
_EVENT_FLAGS = ("completed", "unsure", "cross", "header")


def camera_row(seen: Observation, size: Size) -> Row:
    scoreboard = seen.clock_s, seen.score_left, seen.score_right
    return [*_pose_cells(seen, size), seen.view, seen.period, seen.fit_error, seen.action_s, *scoreboard]


def still_camera_row(seen: Observation, size: Size, file: str) -> Row:
    return [*_pose_cells(seen, size), file, seen.fit_error]


def _pose_cells(seen: Observation, size: Size) -> Row:
    cells = seen.camera.to_row() if seen.camera else dict(zip(("width", "height"), size, strict=True))
    return [seen.frame, seen.time_s, seen.shot, seen.camera is not None, *map(cells.get, CAMERA_FIELDS), seen.searched]


def candidate_rows(seen: Observation) -> list[Row]:
    return [[seen.frame, *candidate] for candidate in seen.candidates.tolist()]


def ball_row(ball: BallState) -> Row:
    motion = [*(ball.position or _NO_VECTOR), *(ball.velocity or _NO_VECTOR)]
    status = [ball.mode, ball.visible, *(ball.pixel or (None, None)), ball.track_id, ball.sigma]
    forecast = [*(ball.forecast or _NO_VECTOR), *(ball.forecast_velocity or _NO_VECTOR)]
    return [ball.frame, ball.time_s, *motion, *status, *forecast, ball.in_play]


def event_row(event: Event) -> Row:
    """Without the minute, which `write_minutes` fills in once the periods are known."""
    cells = {name: getattr(event, name, None) for name in EVENTS} | dict(zip("xyz", event.position, strict=True))
    return list((cells | {"speed_sigma": None if event.speed is None else event.speed_sigma}).values())


def frame_rows(seen: Observation, result: FrameResult, size: Size) -> dict[str, list[Row]]:
    """All of one frame's rows, by table."""
    return {
        "camera": [camera_row(seen, size)],
        "players": [[result.frame, result.time_s, *person] for person in result.people],
        "ball_candidates": candidate_rows(seen),
        "ball": [ball_row(result.ball)],
        "events": [event_row(event) for event in result.events],
    }


def to_ball(cells: Cells) -> BallState:
    return BallState(
        **{name: cells[name] for name in ("frame", "time_s", "mode", "track_id", "sigma")},
        position=_vector(cells, ""),
        velocity=_vector(cells, "v"),
        visible=bool(cells["visible"]),
        pixel=None if cells["u"] is None else (cells["u"], cells["v"]),
        forecast=_vector(cells, "forecast_"),
        forecast_velocity=_vector(cells, "forecast_v"),
        in_play=_flag(cells["in_play"]),
    )


def to_event(cells: Cells) -> Event:
    return Event(
        **{name: value for name, value in cells.items() if name not in ("x", "y", "z", "minute", *_EVENT_FLAGS)},
        **{name: _flag(cells[name]) for name in _EVENT_FLAGS},
        position=(cells["x"], cells["y"], cells["z"]),
    )


def _flag(cell: Any) -> Any:
    return None if cell is None else bool(cell)


def _vector(cells: Cells, prefix: str) -> Vector | None:
    x, y, z = (cells[prefix + axis] for axis in "xyz")
    return None if x is None else (x, y, z)
