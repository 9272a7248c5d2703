"""Turns candidates into measurements, each with the odds that it is the ball rather than clutter."""

import math

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from filter.beam import Record
from filter.config import boxed
from filter.kalman.geometry import LEAST_DIP, LEAST_HEIGHT, off_ray, over_pitch
from filter.kalman.layout import ACROSS, DOWN, MEASUREMENT, RAY
from filter.kalman.motion.players import are_among
from filter.kalman.sensing.sizes import SizeCalibration
from filter.kalman.sensing.static_clutter import SPOT, SPOTS, fade, static_density
from filter.types import BALL_RADIUS, Observation, X, Y, Z

USUAL_CLUTTER, CLUTTER_MEMORY_S = 0.6, 1.0  # false candidates a frame that the parameters describe
BODY_PARTS = ((0.1, 0.3), (1.7, 0.25))  # boots and head: height and spread in metres
TRUNK_HEIGHT, TRUNK_SPREAD, TRUNK_HIDES = 1.15, 0.3, 0.8  # metres; and the share, as players' places have errors
ASSISTANT_MARGIN = 1.0  # metres inside a touchline from which an official is an assistant
FLAG_HEIGHT, FLAG_REACH = 0.7, 1.0  # metres
FLAG_DISCOUNT = 6.0  # log odds: a flag looks like an orange ball, and goes on doing so
# A detector that took a boot for the ball does so again, so seeing it again is little proof.
LINGER_S, LINGER_PIXELS, LINGER_SPEED = 0.1, 5.0, 150.0  # for how long, how near, and that radius's growth a second
RECENT = np.dtype([("ray", float, 3), ("clutter_chance", float), ("age_s", float)])
SMALLEST_SIZE = 0.1  # pixels; anything less means that the size is unknown
NEARER_THAN_GRASS = 0.6  # log of the depth by which a ball in the air may be nearer than the grass behind it
LARGEST_SIZE_COST = 3.0  # log odds; a blurred ball has any size


class ClutterModel:
    """Remembers where candidates have been, and how many there usually are."""

    def __init__(self, parameters: Record) -> None:
        self.sizes = SizeCalibration()
        self._p, self._box = parameters, boxed(parameters)
        self._on_pitch, self._in_picture = np.zeros(SPOTS, SPOT), np.zeros(SPOTS, SPOT)
        self._recent = np.zeros(0, RECENT)
        self._per_frame = 1.0

    def measurements(self, seen: Observation, view: Record, players: Array, dt: float) -> Array:
        """The frame's candidates as MEASUREMENT records; none without a camera."""
        level = max((self._per_frame - 1) / USUAL_CLUTTER, 1.0)  # scales all clutter; one candidate is the ball
        found = np.zeros(0 if seen.camera is None else len(seen.candidates), MEASUREMENT)
        if seen.camera is not None and len(found):
            found["axes"][:, RAY] = seen.camera.rays(seen.candidate_pixels)
            found["pixel"] = seen.candidate_pixels * view["focal"] / seen.camera.fx
            found["size"], found["score"] = seen.candidate_sizes, seen.candidate_scores
            _weigh(found, self._on_pitch, self._in_picture, self._recent, players, view, level, dt, self._box)
            size_at_a_metre = 2 * BALL_RADIUS * seen.camera.fx / math.exp(self.sizes.bias)
            _weigh_sizes(found, size_at_a_metre, self.sizes.relative_error(self._p["size_doubt"]), view, self._box)
            _discount_flags(found, players, are_among(players, seen.officials), view, self._box)
        recent = np.zeros(len(self._recent) + len(found), RECENT)
        self._recent = recent[: _remember(self._recent, found, level, dt, self._box, recent)]
        self._per_frame += (len(found) - self._per_frame) * min(dt / CLUTTER_MEMORY_S, 1)
        return found


@kernel
def _score_odds(measurement: Record, p: Record) -> float:
    """The log odds of being the ball that the detector's score stands for."""
    return p.score_weight * (min(max(measurement.score, 0.0), 1.0) - p.neutral_score)


@kernel
def _weigh(
    measurements: Array,
    on_pitch: Array,
    in_picture: Array,
    recent: Array,
    players: Array,
    view: Record,
    level: float,
    dt: float,
    box: Array,
) -> None:
    p = box[0]
    fade(on_pitch, dt)
    fade(in_picture, dt)
    for k in range(len(measurements)):
        measurement = measurements[k]
        _complete_axes(measurement.axes)
        density = static_density(measurement, on_pitch, in_picture, players, view, level, dt, p)
        density += level * p.body_clutter * _body_density(measurement, players, view)
        _note_body(measurement, players, view)
        density += p.lingering * _lingering_density(measurement, recent, view)
        measurement.log_odds = _score_odds(measurement, p) - np.log(density)
        measurement.confidence = max(np.tanh(_score_odds(measurement, p) / 2), 0.0)  # its chance less that of clutter


@kernel
def _complete_axes(axes: Array) -> None:
    x, y, z = axes[RAY, X], axes[RAY, Y], axes[RAY, Z]
    level = np.hypot(x, y)
    across_x, across_y = (y / level, -x / level) if level > 1e-9 else (1.0, 0.0)
    axes[ACROSS, X], axes[ACROSS, Y] = across_x, across_y
    axes[DOWN, X], axes[DOWN, Y], axes[DOWN, Z] = -z * across_y, z * across_x, x * across_y - y * across_x


@kernel
def _body_density(measurement: Record, players: Array, view: Record) -> float:
    """Per pixel², for one false candidate on each player."""
    density = 0.0
    for k in range(len(players)):
        for height, spread in BODY_PARTS:
            squared, scale = off_ray(players[k].x, players[k].y, height, measurement, view)
            density += np.exp(-squared / spread**2 / 2) / (2 * np.pi * (spread * scale) ** 2)
    return density / len(BODY_PARTS)


@kernel
def _note_body(measurement: Record, players: Array, view: Record) -> None:
    """A ball that is seen against a trunk is in front of it, which tells its depth."""
    for k in range(len(players)):
        squared, scale = off_ray(players[k].x, players[k].y, TRUNK_HEIGHT, measurement, view)
        seen_behind = np.log(1 - TRUNK_HIDES * np.exp(-squared / TRUNK_SPREAD**2 / 2))
        if seen_behind < measurement.behind_body:
            measurement.body_depth, measurement.behind_body = view.focal / scale, seen_behind


@kernel
def _lingering_density(measurement: Record, recent: Array, view: Record) -> float:
    density = 0.0
    for k in range(len(recent)):
        earlier, squared_angle = recent[k], 0.0
        for axis in range(3):
            squared_angle += (measurement.axes[RAY, axis] - earlier.ray[axis]) ** 2
        variance = LINGER_PIXELS**2 + (LINGER_SPEED * earlier.age_s) ** 2
        closeness = np.exp(-squared_angle * view.focal**2 / variance / 2) / (2 * np.pi * variance)
        density += earlier.clutter_chance * closeness
    return density


@kernel
def _weigh_sizes(measurements: Array, size_at_a_metre: float, error: float, view: Record, box: Array) -> None:
    """A ball may be nearer than the grass behind it, and so look larger, but it cannot be further away."""
    p = box[0]
    for k in range(len(measurements)):
        measurement = measurements[k]
        if measurement.size > SMALLEST_SIZE:
            measurement.size_depth, measurement.size_error = size_at_a_metre / measurement.size, error
            grass_depth = max(view.position[Z], LEAST_HEIGHT) / max(-measurement.axes[RAY, Z], LEAST_DIP)
            near, far = over_pitch(measurement, view, p)
            too_far = np.log(measurement.size_depth / min(grass_depth, max(far, near)))
            misfit = max(too_far, -too_far - NEARER_THAN_GRASS, 0.0) / p.size_spread
            measurement.log_odds -= min(misfit**2 / 2, LARGEST_SIZE_COST)


@kernel
def _discount_flags(measurements: Array, players: Array, are_officials: Array, view: Record, box: Array) -> None:
    for i in range(len(players)):
        is_assistant = are_officials[i] and abs(players[i].y) > box[0].half_width - ASSISTANT_MARGIN
        for k in range(len(measurements) if is_assistant else 0):
            squared, _ = off_ray(players[i].x, players[i].y, FLAG_HEIGHT, measurements[k], view)
            if squared < FLAG_REACH**2:
                measurements[k].log_odds -= FLAG_DISCOUNT
                measurements[k].confidence = 0.0


@kernel
def _remember(before: Array, measurements: Array, level: float, dt: float, box: Array, recent: Array) -> int:
    count, p = 0, box[0]
    for k in range(len(before)):
        if before[k].age_s + dt < LINGER_S:
            recent[count] = before[k]
            recent[count].age_s += dt
            count += 1
    for k in range(len(measurements)):
        new, odds = recent[count + k], np.exp(_score_odds(measurements[k], p))
        new.clutter_chance, new.age_s = min(dt / LINGER_S, 1.0) / (1 + odds / level), dt
        for axis in range(3):
            new.ray[axis] = measurements[k].axes[RAY, axis]
    return count + len(measurements)
