"""Checks an observation, and drops from it what cannot be a measurement."""

import math
from dataclasses import replace

import numpy as np

from calibration.camera import Camera
from common.arrays import Array
from common.errors import InputError
from filter.config import MAX_CANDIDATES, MAX_PLAYERS
from filter.types import Observation

FARTHEST = 1e6  # pixels or metres; a value beyond this is no measurement
STAND_INS = (0, 0, 0, 0.5)  # for a candidate's row: an unknown size is 0, and an unknown score is undecided


def cleaned(seen: Observation) -> Observation:
    """Rows without a place and impossible cameras are dropped. A candidate without a size or score keeps its place."""
    if not math.isfinite(seen.time_s):
        raise InputError(f"Frame {seen.frame} has a time_s of {seen.time_s}: give its time in seconds.")
    seen = replace(
        seen,
        camera=seen.camera if seen.camera and _is_possible(seen.camera) else None,
        candidates=_table(seen.candidates, 4, MAX_CANDIDATES, "ball candidates", seen.frame),
        players=_table(seen.players, 3, MAX_PLAYERS, "players", seen.frame),
    )
    if not _is_measured(seen.candidates).all():
        placed = seen.candidates[_is_measured(seen.candidate_pixels).all(axis=1)]
        seen.candidates = np.where(_is_measured(placed), placed, STAND_INS)
    if not _is_measured(seen.players).all():
        seen.players = seen.players[_is_measured(seen.player_places).all(axis=1) & np.isfinite(seen.player_ids)]
    return seen


def _is_measured(values: Array) -> Array:
    return np.abs(values) < FARTHEST


def _table(values: Array, columns: int, limit: int, what: str, frame: int) -> Array:
    table = np.array(values, float, order="C")
    if table.size and (table.ndim != 2 or table.shape[1] != columns):
        raise InputError(f"Frame {frame}: the {what} must be an array of shape (n, {columns}), not {table.shape}.")
    if len(table) > limit:
        raise InputError(f"Frame {frame} has {len(table)} {what}: keep at most the best {limit} in each frame.")
    return table.reshape(-1, columns)


def _is_possible(camera: Camera) -> bool:
    sizes = camera.width, camera.height, camera.fx, camera.fy
    rest = camera.cx, camera.cy, camera.k1, *camera.rvec, *camera.tvec
    return all(1 <= size < FARTHEST for size in sizes) and all(abs(value) < FARTHEST for value in rest)
