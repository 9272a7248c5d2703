"""Turns sightings on detector frames into a box, a place and a speed for every frame."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from calibration.camera import Camera
from common.arrays import Array
from tracking_players.config import TrackingConfig
from tracking_players.ground import feet_on_pitch

BLOCK_S = 12.0  # frames are finished in blocks, so that memory does not grow with a video's length
MARGIN_S = 4.0  # what a block needs on either side: the longest filled gap, and the smoothing
LONGEST_KEY_GAP_S = 0.4  # between detector frames; always filled
BOX_SMOOTHING_S = 0.045
OUTLIER = 0.6  # metres from the smoothed path at which a sighting counts half
FASTEST = 12.0  # m/s; no one runs faster, so a higher speed is an error and is left empty
MIN_SPAN_S = 0.09  # spread in time of the sightings that a speed needs
# Columns of a finished frame's rows.
TRACK, LEFT, TOP, RIGHT, BOTTOM, SCORE, X, Y, SPEED, ACCELERATION = range(10)


@dataclass
class Sightings:
    frame: int
    time_s: float
    shot: int
    camera: Camera | None
    size: tuple[int, int]
    motion: Array | None  # (2, 3) from the frame before
    rows: Array  # (n, 6) track id, left, top, right, bottom, score


def finish_paths(frames: Iterable[Sightings], config: TrackingConfig) -> Iterator[tuple[Sightings, Array]]:
    """Each frame with its finished rows, (n, 10), by track id."""
    window: list[Sightings] = []
    done = 0
    for frame in frames:
        if window and frame.shot != window[-1].shot:
            yield from _finish(window, done, len(window), config)
            window, done = [], 0
        window.append(frame)
        if frame.time_s - window[done].time_s > BLOCK_S + MARGIN_S:
            times = np.array([f.time_s for f in window])
            end = int(times.searchsorted(frame.time_s - MARGIN_S))
            yield from _finish(window, done, end, config)
            keep = int(times.searchsorted(times[end] - MARGIN_S))
            window, done = window[keep:], end - keep
    if window:
        yield from _finish(window, done, len(window), config)


def local_line(times: Array, values: Array, at: Array, width_s: float, weights: Array) -> tuple[Array, Array, Array]:
    """Gaussian-weighted lines through values (n, d): their values and slopes at `at`, and their spread in time."""
    reach = min(
        int((times.searchsorted(at + 3 * width_s) - times.searchsorted(at - 3 * width_s)).max()) // 2 + 2, len(times)
    )
    near = times.searchsorted(at)[:, None] + np.arange(-reach, reach + 1)
    inside, near = (near >= 0) & (near < len(times)), near.clip(0, len(times) - 1)
    offsets = times[near] - at[:, None]
    kernel = inside * weights[near] * (np.exp(-0.5 * (offsets / width_s) ** 2) + 1e-30)
    kernel /= kernel.sum(1, keepdims=True)
    centre = (kernel * offsets).sum(1, keepdims=True)
    variance = (kernel * (offsets - centre) ** 2).sum(1, keepdims=True)
    slope = np.einsum("tk,tkd->td", kernel * (offsets - centre), values[near]) / (variance + 1e-6)
    return np.einsum("tk,tkd->td", kernel, values[near]) - slope * centre, slope, np.sqrt(variance[:, 0])


def _steadying(window: list[Sightings]) -> tuple[Array, Array]:
    """Per frame, the complex factor and shift that take the first frame's pixels to its own."""
    factors, shifts = np.ones(len(window), complex), np.zeros(len(window), complex)
    for k, frame in enumerate(window[1:], 1):
        turn, move = (1, 0) if frame.motion is None else (complex(*frame.motion[:, 0]), complex(*frame.motion[:, 2]))
        factors[k], shifts[k] = turn * factors[k - 1], turn * shifts[k - 1] + move
    return factors, shifts


def _fill_boxes(seen: Array, at: Array, times: Array, factors: Array, shifts: Array) -> tuple[Array, Array]:
    """Frame indices and rows for one unbroken stretch of a track, interpolated with the camera's motion taken out."""
    centres = ((seen[:, LEFT] + seen[:, RIGHT] + 1j * (seen[:, TOP] + seen[:, BOTTOM])) / 2 - shifts[at]) / factors[at]
    sides = (seen[:, RIGHT:SCORE] - seen[:, LEFT:RIGHT]) / np.abs(factors[at])[:, None]
    every = np.arange(at[0], at[-1] + 1)
    steady = np.c_[centres.real, centres.imag, sides, seen[:, SCORE]]
    steady = np.stack([np.interp(times[every], times[at], column) for column in steady.T], 1)
    smooth = local_line(times[every], steady[:, :4], times[every], BOX_SMOOTHING_S, np.ones(len(every)))[0]
    centres = (smooth[:, 0] + 1j * smooth[:, 1]) * factors[every] + shifts[every]
    middle, half = np.c_[centres.real, centres.imag], np.abs(smooth[:, 2:] * factors[every, None]) / 2
    rows = np.full((len(every), ACCELERATION + 1), np.nan)
    rows[:, :X] = np.c_[np.full(len(every), seen[0, TRACK]), middle - half, middle + half, steady[:, 4]]
    return every, rows


def _smooth_ground(rows: Array, times: Array, width_s: float) -> None:
    placed = np.flatnonzero(np.isfinite(rows[:, X]))
    if len(placed) < 2:
        return
    times, measured, weights = times[placed], rows[placed, X:SPEED], rows[placed, SCORE] + 0.05
    rough = local_line(times, measured, times, width_s, weights)[0]
    weights = weights / (1 + ((measured - rough) ** 2).sum(1) / OUTLIER**2)
    place, velocity, span = local_line(times, measured, times, width_s, weights)
    speed = np.linalg.norm(velocity, axis=1)
    known = (span >= min(MIN_SPAN_S, width_s / 2)) & (speed <= FASTEST)
    change = local_line(times, speed[:, None], times, width_s / 2, known + 1e-9)[1][:, 0]
    rows[placed, X:] = np.c_[place, np.where(known[:, None], np.c_[speed, change], np.nan)]


def _finish(window: list[Sightings], first: int, end: int, config: TrackingConfig) -> Iterator[tuple[Sightings, Array]]:
    times, (factors, shifts) = np.array([f.time_s for f in window]), _steadying(window)
    seen = np.concatenate([f.rows for f in window])
    at = np.repeat(np.arange(len(window)), [len(f.rows) for f in window])
    order = np.lexsort((at, seen[:, TRACK]))
    seen, at = seen[order], at[order]
    breaks = (
        np.flatnonzero(
            (np.diff(seen[:, TRACK]) != 0) | (np.diff(times[at]) > max(config.fill_gap_s, LONGEST_KEY_GAP_S))
        )
        + 1
    )
    stretches = zip(np.split(seen, breaks), np.split(at, breaks), strict=True)
    filled = [_fill_boxes(part, where, times, factors, shifts) for part, where in stretches if len(part)]
    at = np.concatenate([np.empty(0, int), *(where for where, _ in filled)])
    rows = np.concatenate([np.empty((0, ACCELERATION + 1)), *(part for _, part in filled)])
    by_frame = np.split(np.argsort(at, kind="stable"), np.bincount(at, minlength=len(window)).cumsum()[:-1])
    for frame, members in zip(window, by_frame, strict=True):
        rows[members, X:SPEED] = feet_on_pitch(frame.camera, rows[members, LEFT:SCORE])
    start = 0
    for where, _ in filled:
        _smooth_ground(rows[start : start + len(where)], times[where], config.smoothing_s)
        start += len(where)
    for frame, members in zip(window[first:end], by_frame[first:end], strict=True):
        shown = rows[members]
        width = shown[:, RIGHT] - shown[:, LEFT]
        shown[:, LEFT:SCORE] = shown[:, LEFT:SCORE].clip(0, frame.size * 2)
        yield frame, shown[(shown[:, RIGHT] - shown[:, LEFT] > 0.4 * width) & (shown[:, BOTTOM] > shown[:, TOP])]
