"""Links slow candidates from frame to frame, and describes how each track has behaved.

A fast ball outruns the gate, so each of its detections starts a track that is never continued.
"""

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from filter.beam import Record
from filter.kalman.geometry import eccentricity, ground_point
from filter.kalman.layout import NONE, RAY
from filter.types import X, Y

_FIELDS = (
    *("x", "y", "vx", "vy"),  # on the grass behind it
    *("first_x", "first_y"),
    *("rest_x", "rest_y", "rest_s"),  # where it stays put on the pitch, and for how long it has
    *("u", "v", "pinned_s", "pinned_count"),  # the same in the picture, and in how many detections
    *(
        "pinned_x",
        "pinned_y",
        "pinned_travel",
    ),  # where on the grass that began, and the furthest that it got from there
    *("age_s", "unseen_s", "gap_s"),  # the last is the time between its two latest detections
    "forget_in_s",  # the slot is free at 0
    "score",  # the recent mean
    # `lookalikes` keeps the rest.
    "taken",  # the share of the hypotheses that took its latest detection for the ball
    "outrunning",  # and the share that took it for a fast one
    "speed",
    "rival_s",  # for how long it was seen while the ball was seen elsewhere
    "head_s",  # for how long it has been where a player's head is
    # Each of these is from 0 to 1.
    *("beside", "lonely"),  # by the distance to the nearest player
    "was_beside",  # the most that `beside` has been
    "still",
    "free",  # it is fixed neither on the pitch, nor in the picture, nor on a player's shoulders
    "straying",  # it moves, but not as a ball in play does
    "plain",  # it is plainly a ball on the move, and has no rival
    "in_play",  # how lately it moved as a ball in play does
    "was_ball",  # it was taken for the ball while it did
    "is_lookalike",
)
TRACK = np.dtype([(name, float) for name in _FIELDS])
TRACKS = 256  # more than a frame can have candidates; the one that is nearest to being forgotten makes way

GATE, GATE_PIXELS = 0.15, 6.0  # metres, and pixels more, around where a track is expected
FASTEST, SWERVING = 8.0, 2.5  # m/s by which the gate widens: while the velocity is unknown, and always
SMOOTHING_S = 0.2  # of the velocity and the score
COASTING_S = 0.4  # a track that has been unseen for longer is only looked for where it was
MEMORY_S, FIXED_MEMORY_S = 4.0, 30.0  # times its score; the first outlasts the pause between searches of the pitch
REST_RADIUS, REST_PIXELS = 0.1, 5.0  # metres, and pixels more for the camera's jitter
REST_DRIFT = 2.0  # a second: keeps up with the camera's drift, but not with a rolling ball
REST_KEPT = 0.4  # share of up to 1 s of rest that outlasts a step, which may be a jolt of the camera
RESTING_S = 0.3
PIN_PIXELS = 3.0
# A ball that the camera follows can keep its pixel for a moment. A graphic does so for longer.
PINNED_S, PINNED_COUNT, PINNED_TRAVEL = (0.3, 0.8), 3, (0.5, 1.5)  # the last is metres of pitch that pass under it
OFF_CENTRE = (0.35, 0.55)  # operators keep the ball in the middle of the picture, and broadcasters keep graphics out
SURE_GRAPHIC, GRAPHIC_GAIN = 0.7, 4.0  # from there on, its radius is this many times as large


@kernel
def ramp(value: float, ends: tuple[float, float]) -> float:
    """From 0 at one end to 1 at the other."""
    return min(max((value - ends[0]) / (ends[1] - ends[0]), 0.0), 1.0)


@kernel
def apparent(x: float, y: float, measurement: Record) -> float:
    """The length of a step on the grass as the camera sees it, foreshortened."""
    along = x * measurement.axes[RAY, X] + y * measurement.axes[RAY, Y]
    return np.sqrt(max(x * x + y * y - along * along, 0.0))


@kernel
def as_graphic(track: Record) -> float:
    """From 0 to 1: how surely it is fixed in the picture."""
    return (
        ramp(track.pinned_s, PINNED_S) * ramp(track.pinned_travel, PINNED_TRAVEL) * (track.pinned_count >= PINNED_COUNT)
    )


@kernel
def _is_graphic(track: Record) -> bool:
    return as_graphic(track) > SURE_GRAPHIC and track.was_ball < 1 - SURE_GRAPHIC


@kernel
def is_on_graphic(tracks: Array, measurement: Record, view: Record) -> bool:
    """A logo gives candidates all over, so one track stands for its surroundings."""
    for i in range(len(tracks)):
        if tracks[i].forget_in_s > 0 and _is_graphic(tracks[i]) and _pixels_off(tracks[i], measurement, view) < 1.5:
            return True
    return False


@kernel
def _pixels_off(track: Record, measurement: Record, view: Record) -> float:
    """In units of the radius within which it counts as pinned."""
    radius = PIN_PIXELS * view.pixel * (GRAPHIC_GAIN if _is_graphic(track) else 1 + as_graphic(track))
    return np.hypot(measurement.pixel[X] - track.u, measurement.pixel[Y] - track.v) / radius


@kernel
def _misfit(track: Record, measurement: Record, view: Record, dt: float) -> float:
    """Below 1 if the measurement can continue the track. The latter half of that range is for stale tracks."""
    x, y, depth, _ = ground_point(measurement, view)
    gate, unseen_s = GATE + GATE_PIXELS * depth / view.focal, track.unseen_s + dt
    if _is_graphic(track):
        return _pixels_off(track, measurement, view)
    if track.rest_s >= RESTING_S:
        return apparent(x - track.rest_x, y - track.rest_y, measurement) / (1.5 * gate)
    pinned = (1 + _pixels_off(track, measurement, view) - as_graphic(track)) / (2 - as_graphic(track))
    if unseen_s > COASTING_S:
        return min((1 + apparent(x - track.x, y - track.y, measurement) / gate) / 2, pinned)
    gate += (SWERVING + FASTEST * max(1 - 2 * track.age_s / SMOOTHING_S, 0.0)) * min(unseen_s, SMOOTHING_S)
    moving = apparent(x - track.x - track.vx * unseen_s, y - track.y - track.vy * unseen_s, measurement) / gate
    return min(moving, pinned)


@kernel
def link(tracks: Array, measurements: Array, view: Record, dt: float, misfits: Array, slots: Array) -> None:
    """Fill in the track that each measurement continues, best fits first. `misfits` is working space."""
    for i in range(len(tracks)):
        for k in range(len(measurements)):
            misfits[i, k] = _misfit(tracks[i], measurements[k], view, dt) if tracks[i].forget_in_s > 0 else 1.0
    for _ in range(len(measurements)):
        least, track, best = 1.0, NONE, NONE
        for i in range(len(tracks)):
            for k in range(len(measurements)):
                if misfits[i, k] < least and slots[k] == NONE:
                    least, track, best = misfits[i, k], i, k
        if track == NONE:
            return
        slots[best] = track
        for k in range(len(measurements)):
            misfits[track, k] = 1.0


@kernel
def advance(tracks: Array, measurements: Array, view: Record, dt: float, slots: Array, blank: Array) -> None:
    """Continue the linked tracks, and start one for each other measurement."""
    for i in range(len(tracks)):
        tracks[i].unseen_s, tracks[i].forget_in_s = tracks[i].unseen_s + dt, max(tracks[i].forget_in_s - dt, 0.0)
    for k in range(len(measurements)):
        if slots[k] != NONE:
            _continue(tracks[slots[k]], measurements[k], view)
    for k in range(len(measurements)):
        if slots[k] == NONE:
            for i in range(len(tracks)):
                is_spare = tracks[i].unseen_s > 0
                if is_spare and (slots[k] == NONE or tracks[i].forget_in_s < tracks[slots[k]].forget_in_s):
                    slots[k] = i
            tracks[slots[k]] = blank[0]
            _start(tracks[slots[k]], measurements[k], view)


@kernel
def _start(track: Record, measurement: Record, view: Record) -> None:
    x, y, _, _ = ground_point(measurement, view)
    track.x, track.y, track.rest_x, track.rest_y, track.pinned_x, track.pinned_y = x, y, x, y, x, y
    track.first_x, track.first_y = x, y
    track.u, track.v, track.score = measurement.pixel[X], measurement.pixel[Y], ramp(measurement.score, (0.0, 1.0))
    track.forget_in_s = max(MEMORY_S * track.score, COASTING_S)


@kernel
def _continue(track: Record, measurement: Record, view: Record) -> None:
    x, y, depth, _ = ground_point(measurement, view)
    gap_s = track.unseen_s
    share = min(gap_s / min(track.age_s + gap_s, SMOOTHING_S), 1.0)
    track.vx += share * ((x - track.x) / gap_s - track.vx)
    track.vy += share * ((y - track.y) / gap_s - track.vy)
    track.score += share * (ramp(measurement.score, (0.0, 1.0)) - track.score)
    if _pixels_off(track, measurement, view) < 1:
        weight = ramp(eccentricity(measurement, view), OFF_CENTRE) * (1 - track.was_ball * track.taken)
        track.pinned_s, track.pinned_count = track.pinned_s + weight * gap_s, track.pinned_count + weight
        track.pinned_travel = max(track.pinned_travel, np.hypot(x - track.pinned_x, y - track.pinned_y))
    else:
        track.u, track.v, track.pinned_x, track.pinned_y = measurement.pixel[X], measurement.pixel[Y], x, y
        track.pinned_s = track.pinned_count = track.pinned_travel = 0.0
    if apparent(x - track.rest_x, y - track.rest_y, measurement) < REST_RADIUS + REST_PIXELS * depth / view.focal:
        drift = min(REST_DRIFT * gap_s, 0.5)
        track.rest_x += drift * (x - track.rest_x)
        track.rest_y += drift * (y - track.rest_y)
        track.rest_s += gap_s
    else:
        track.rest_x, track.rest_y, track.rest_s = x, y, REST_KEPT * min(track.rest_s, 1.0) * (track.rest_s > RESTING_S)
    track.x, track.y, track.age_s, track.unseen_s, track.gap_s = x, y, track.age_s + gap_s, 0.0, gap_s
    is_fixed = track.rest_s >= RESTING_S or as_graphic(track) > 0
    track.forget_in_s = max((FIXED_MEMORY_S if is_fixed else MEMORY_S) * track.score, COASTING_S)
