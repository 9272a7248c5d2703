"""Clutter that stays put: marks and spare balls on the pitch, and graphics in the picture."""

import numpy as np

from calibration.pitch import PENALTY_SPOT
from common.arrays import Array
from common.compiled import kernel
from filter.beam import Record
from filter.kalman.geometry import eccentricity, ground_point, is_at_corner
from filter.kalman.layout import IMAGE_AREA, RAY
from filter.types import BALL_RADIUS, X, Y

# Where candidates have stayed: a place on the pitch or in the picture, and where on the pitch that was at first.
SPOT = np.dtype([(name, float) for name in ("x", "y", "seen_s", "first_x", "first_y")])
SPOTS = 48  # of each kind; when full, the least seen is replaced
SPOT_MEMORY_S = 15.0
SETTLING_S, SETTLED_S = 0.25, 2.0  # between these times in one place, a candidate becomes static clutter
SPOT_RADIUS, GRAPHIC_RADIUS = 7.0, 3.5  # pixels; a place on the pitch also carries the camera's error
GRAPHIC_TRAVEL = 1.0  # metres of pitch that pass under a fixed pixel before it is taken for a graphic
GRAPHIC_OFF_CENTRE = 0.2  # of the way to the edge; in the middle, it is a ball that the camera follows
MARK_RADIUS, MARK_DEPTH_GAIN = 0.3, 3.0  # metres around the centre and penalty marks; depth is that much less sure
BESIDE, RUN_UP = 1.5, 6.0  # metres from a mark: with a player beside it, it may well be the ball; with none near, not
NEVER_THE_BALL = 1.0  # clutter per pixel²
PITCH_MARGIN = 0.5  # metres beyond the lines at which the stands are taken to begin


@kernel
def fade(spots: Array, dt: float) -> None:
    for k in range(len(spots)):
        spots[k].seen_s *= np.exp(-dt / SPOT_MEMORY_S)


@kernel
def static_density(
    measurement: Record,
    on_pitch: Array,
    in_picture: Array,
    players: Array,
    view: Record,
    level: float,
    dt: float,
    p: Record,
) -> float:
    """Clutter per pixel² from the background, and from what stays put there. Also notes the candidate in the spots."""
    axes, pixel = measurement.axes, measurement.pixel
    x, y, depth, dip = ground_point(measurement, view)
    beyond_lines = abs(x) > p.half_length + PITCH_MARGIN or abs(y) > p.half_width + PITCH_MARGIN
    outside = beyond_lines and not is_at_corner(x, y, p)
    fixed_on_pitch, _ = _note(on_pitch, x, y, x, y, SPOT_RADIUS / (view.focal / depth), dip, dt)
    fixed_in_picture, travel = _note(in_picture, pixel[X], pixel[Y], x, y, GRAPHIC_RADIUS * view.pixel, 1.0, dt)
    further = BALL_RADIUS / dip  # paint lies lower than a ball's centre
    density = level * p.clutter / IMAGE_AREA * (p.crowd_clutter_gain if outside else 1.0)
    if _is_on_mark(x + further * axes[RAY, X], y + further * axes[RAY, Y], p):
        nearest = _nearest_player(x, y, players)
        density += p.dead_ball_clutter * (fixed_on_pitch if nearest < BESIDE else 1.0)
        density += fixed_on_pitch * p.lone_mark_clutter if nearest > RUN_UP else 0.0
    else:
        density += fixed_on_pitch * (NEVER_THE_BALL if outside else p.dead_ball_clutter)
    is_graphic = outside or (travel > GRAPHIC_TRAVEL and eccentricity(measurement, view) > GRAPHIC_OFF_CENTRE)
    return density + (fixed_in_picture * NEVER_THE_BALL if is_graphic else 0.0)


@kernel
def _nearest_player(x: float, y: float, players: Array) -> float:
    nearest = np.inf
    for k in range(len(players)):
        nearest = min(nearest, np.hypot(players[k].x - x, players[k].y - y))
    return nearest


@kernel
def _is_on_mark(x: float, y: float, p: Record) -> bool:
    along = min(abs(x), abs(p.half_length - PENALTY_SPOT - abs(x)))
    return np.hypot(along, y / MARK_DEPTH_GAIN) < MARK_RADIUS


@kernel
def _note(
    spots: Array, x: float, y: float, pitch_x: float, pitch_y: float, radius: float, foreshortening: float, dt: float
) -> tuple[float, float]:
    """Returns how settled a candidate at (x, y) is, from 0 to 1, and how far it has come over the pitch meanwhile."""
    faintest = 0
    for k in range(len(spots)):
        spot = spots[k]
        if spot.seen_s > 0 and np.hypot(x - spot.x, (y - spot.y) * foreshortening) < radius:
            # Drifting slowly keeps up with the camera's errors but not with a rolling ball.
            spot.x, spot.y = spot.x + (x - spot.x) * dt, spot.y + (y - spot.y) * dt
            spot.seen_s += dt
            settled = min(max((spot.seen_s - SETTLING_S) / (SETTLED_S - SETTLING_S), 0.0), 1.0)
            return settled**2, np.hypot(pitch_x - spot.first_x, pitch_y - spot.first_y)
        if spot.seen_s < spots[faintest].seen_s:
            faintest = k
    spot = spots[faintest]
    spot.x, spot.y, spot.seen_s, spot.first_x, spot.first_y = x, y, dt, pitch_x, pitch_y
    return 0.0, 0.0
