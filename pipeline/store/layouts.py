"""The columns of a run folder's tables. They are a contract: add to them, never rename."""

from calibration.camera import CAMERA_FIELDS
from pipeline.tables.reading import Columns
from pipeline.tables.writing import Layout

BOX = ("left", "top", "width", "height")
VIEWS = ("play", "replay", "other", "graphic")


def _numbers(names: str, decimals: int) -> dict[str, int | None]:
    return dict.fromkeys(names.split(), decimals)


_WHEN = {"frame": 0, "time_s": 6}
_POSE: Layout = {
    **_WHEN,
    **_numbers("shot valid width height", 0),
    **_numbers("fx fy cx cy", 3),
    **_numbers("k1 rx ry rz", 7),
    **_numbers("tx ty tz", 5),
    "searched": 0,
}
STILLS_CAMERA: Layout = {**_POSE, "file": None, "fit_error": 2}
SCOREBOARD = ("clock_s", "score_left", "score_right")
CAMERA: Layout = {**_POSE, "view": None, "period": 0, "fit_error": 2, "action_s": 6, **dict.fromkeys(SCOREBOARD, 0)}
PLAYERS: Layout = {
    **_WHEN,
    **{"track_id": 0, "role": None, "team": 0},
    **_numbers("x y speed", 3),
    **_numbers("left top width height", 1),
    **{"score": 3, "acceleration": 2, "shirt": 0},
}
CANDIDATES: Layout = {"frame": 0, **_numbers("u v size", 2), "score": 3}
BALL: Layout = {
    **_WHEN,
    **_numbers("x y z vx vy vz", 3),
    **{"mode": None, "visible": 0, "u": 2, "v": 2, "track_id": 0, "sigma": 3},
    **_numbers("forecast_x forecast_y forecast_z forecast_vx forecast_vy forecast_vz", 3),
    "in_play": 0,
}
EVENTS: Layout = {
    **_WHEN,
    **{"type": None, "track_id": 0},
    **_numbers("x y z speed", 3),
    **{"to_track_id": 0, "completed": 0, "peak_height": 2, "start_frame": 0, "start_time_s": 6},
    **_numbers("team unsure cross header", 0),
    **{"start_x": 3, "start_y": 3, "outcome": None, "assist": 0, "confidence": 3, "minute": None},
    "speed_sigma": 2,
}
POSITIONS_EVERY = 5  # frames
POSITIONS: Layout = {
    **_WHEN,
    **{"track_id": 0, "x": 2, "y": 2, "seen": 0, "sigma": 2},
    **{"team": 0, "role": None, "speed": 2, "speed_sigma": 2, "seen_as": 0},
}
_TOTALS = "distance_m walking_m jogging_m running_m high_speed_m sprinting_m all_sprints accelerations decelerations"
# By match total, the columns with the share of it that was seen, and with its rate per 90 minutes.
SEEN_SHARES = {"minutes_played": "minutes_seen_share"}
SEEN_SHARES |= {name: f"{name.removesuffix('_m')}_seen_share" for name in _TOTALS.split()}
PER_90 = {name: f"{name}_per_90" for name in _TOTALS.split()}
SUMMARY: Layout = {
    **{"kind": None, "track_id": 0, "team": 0, "team_name": None, "role": None},
    **_numbers("time_in_view_s distance_in_view_m mean_speed top_speed", 2),
    **{"sprints": 0, "mean_x": 2, "mean_y": 2, "possession_share": 3},
    **{"shirt": 0, "name": None, "share_in_view": 3},
    **{"minutes_played": 2, **{name: 1 if name.endswith("_m") else 0 for name in PER_90}},
    **dict.fromkeys(PER_90.values(), 1),
    **dict.fromkeys(SEEN_SHARES.values(), 3),
}
TRACKS: Layout = {**_WHEN, "track_id": 0, **_numbers("x y z vx vy vz ax ay az", 3), "cameras": 0, "freshness": 3}
TRUTH_BALL: Layout = {**_WHEN, **_numbers("x y z", 3), "scored": 0}
TRUTH_EVENTS: Layout = {"frame": 0, "type": None}
TRUTH_PLAYERS: Layout = {"frame": 0, "track_id": 0, "role": None, "team": 0, "x": 3, "y": 3, "in_view": 0}
RIG: Layout = {"camera": None, **{name: CAMERA[name] for name in CAMERA_FIELDS}, "offset_s": 6}
TABLES = {"camera": CAMERA, "players": PLAYERS, "ball_candidates": CANDIDATES, "ball": BALL, "events": EVENTS}
TABLES |= {"summary": SUMMARY, "positions": POSITIONS, "tracks": TRACKS}
OBSERVED = ("camera", "players", "ball_candidates")  # what is read from the pixels, and the ball filter's input


def columns_of(layout: Layout) -> Columns:
    """Only the first column is needed, so that tables of an earlier release can be read."""
    first, *others = layout
    return Columns([first], optional=others, text=[name for name, decimals in layout.items() if decimals is None])
