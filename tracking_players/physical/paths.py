"""Turns detections on detection frames into a box, a place and a speed for every frame."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from common.arrays import Array
from common.boxes import sizes
from common.parallel import ParallelArrays
from tracking_players.boxes import HIDDEN_COVER, cover, to_centred, to_corners
from tracking_players.config import TrackingConfig
from tracking_players.people import People, TrackedFrame
from tracking_players.physical.smoothing import local_line, motion_along
from tracking_players.tracking.edges import LEAST_IN_PICTURE, Steadying, way_out
from tracking_players.tracking.ground import feet_on_pitch

BLOCK_S = 12.0  # frames are finished in blocks, so that memory does not grow with a video's length
MARGIN_S = 4.0  # what a block needs on either side: the longest filled gap, and the smoothing
LONGEST_DETECTION_GAP_S = 0.4  # between detection frames; always filled
HIDDEN_GAP_FACTOR = 2  # times `fill_gap_s`, for someone who was behind others meanwhile
HIDDEN_SHARE = 0.7  # of the detection frames in that gap; anyone in the open for longer would have been seen
BOX_SMOOTHING_S = 0.1  # against the detector's jitter
LEAST_WEIGHT = 0.05  # added to a detection's score, so that the weakest still counts
OUTLIER = 0.6  # metres from the smoothed path at which a detection counts half
TO_THE_EDGE_S = 0.5  # how far a path is continued if it then leaves the picture
STILL = np.eye(2, 3)  # the motion that is assumed where none is known


@dataclass
class Paths(ParallelArrays):
    """People's smoothed boxes and motion, a row for each person in each frame. Unknown values are NaN."""

    ids: Array
    boxes: Array  # (n, 4) left, top, right, bottom
    scores: Array
    ground: Array  # (n, 2) x and y on the pitch
    speeds: Array  # m/s
    accelerations: Array  # m/s², the change of speed

    @classmethod
    def unplaced(cls, ids: Array, boxes: Array, scores: Array) -> "Paths":
        count = len(ids)
        return cls(ids, boxes, scores, np.full((count, 2), np.nan), np.full(count, np.nan), np.full(count, np.nan))


def finish_paths(
    frames: Iterable[TrackedFrame], size: tuple[int, int], config: TrackingConfig
) -> Iterator[tuple[TrackedFrame, Paths]]:
    """Each frame with its people in order of id. `size` is the picture's width and height."""
    for window, wanted in _blocks(frames):
        frame_of_row, paths = _finish(window, size, config)
        rows = np.flatnonzero(_cut_to_picture(paths, size))
        rows = rows[np.argsort(frame_of_row[rows], kind="stable")]
        paths, starts = paths[rows], frame_of_row[rows].searchsorted(np.arange(len(window) + 1)).tolist()
        for frame, (start, end) in zip(window[wanted], list(pairwise(starts))[wanted], strict=True):
            yield frame, paths[start:end]


def _blocks(frames: Iterable[TrackedFrame]) -> Iterator[tuple[list[TrackedFrame], slice]]:
    """Overlapping windows, each within one shot. The slice is the part to output; the rest is context for it."""
    window: list[TrackedFrame] = []
    done = 0
    for frame in frames:
        if window and frame.shot != window[-1].shot:
            yield window, slice(done, None)
            window, done = [], 0
        window.append(frame)
        if frame.time_s - window[done].time_s > BLOCK_S + MARGIN_S:
            times = np.array([f.time_s for f in window])
            end = int(times.searchsorted(frame.time_s - MARGIN_S))
            yield window, slice(done, end)
            keep = int(times.searchsorted(times[end] - MARGIN_S))
            window, done = window[keep:], end - keep
    if window:
        yield window, slice(done, None)


def _finish(window: list[TrackedFrame], size: tuple[int, int], config: TrackingConfig) -> tuple[Array, Paths]:
    """Everyone in every frame, in order of id, and each row's place in the window."""
    times, steadying = np.array([f.time_s for f in window]), _steadying(window)
    longest_gap_s = max(config.fill_gap_s, LONGEST_DETECTION_GAP_S)
    stretches = _stretches(window, times, longest_gap_s, steadying)
    filled = [
        _fill_boxes(*_to_the_end(seen, seen_in, window, steadying), times, steadying) for seen, seen_in in stretches
    ]
    reach_s = min(TO_THE_EDGE_S, longest_gap_s / 2)  # so that two stretches of one id do not meet
    has_motion = np.array([frame.motion is not None for frame in window])
    filled = [_to_the_edges(*stretch, times, has_motion, steadying, size[0], reach_s) for stretch in filled]
    frame_of_row = np.concatenate([np.empty(0, int), *(frames for frames, _ in filled)])
    nobody = Paths.unplaced(np.empty(0, int), np.empty((0, 4)), np.empty(0))
    paths = Paths.concatenate([nobody, *(part for _, part in filled)])
    for k, rows in pd.Series(frame_of_row).groupby(frame_of_row).indices.items():
        paths.ground[rows] = feet_on_pitch(window[k].camera, paths.boxes[rows])
    start = 0
    for frames, _ in filled:
        _smooth_ground(paths[start : start + len(frames)], times[frames], config.smoothing_s)
        start += len(frames)
    return frame_of_row, paths


def _steadying(window: list[TrackedFrame]) -> Steadying:
    factors, shifts = np.ones(len(window), complex), np.zeros(len(window), complex)
    for k, frame in enumerate(window[1:], 1):
        u_axis, _, translation = (STILL if frame.motion is None else frame.motion).T.tolist()
        turn, move = complex(*u_axis), complex(*translation)
        factors[k], shifts[k] = turn * factors[k - 1], turn * shifts[k - 1] + move
    return Steadying(factors, shifts)


def _stretches(
    window: list[TrackedFrame], times: Array, longest_gap_s: float, steadying: Steadying
) -> list[tuple[People, Array]]:
    """Each unbroken run of one id's detections, and the frames of the window that they are in."""
    seen = People.concatenate([f.people for f in window])
    seen_in = np.repeat(np.arange(len(window)), [len(f.people.ids) for f in window])
    order = np.lexsort((seen_in, seen.ids))
    same_id, gaps_s = np.diff(seen.ids[order]) == 0, np.diff(times[seen_in[order]])
    broken = ~same_id | (gaps_s > longest_gap_s)
    for k in np.flatnonzero(broken & same_id & (gaps_s <= HIDDEN_GAP_FACTOR * longest_gap_s)):
        ends = order[k : k + 2]
        broken[k] = not _is_hidden(window, *_fill_boxes(seen[ends], seen_in[ends], times, steadying))
    return [(seen[rows], seen_in[rows]) for rows in np.split(order, np.flatnonzero(broken) + 1) if len(rows)]


def _to_the_end(seen: People, seen_in: Array, window: list[TrackedFrame], steadying: Steadying) -> tuple[People, Array]:
    """Whoever is in a shot's last detection frame stays for the few frames after it, moving on as they did."""
    last, end = seen_in[-1], len(window) - 1
    is_near = 0 < window[end].time_s - window[last].time_s <= LONGEST_DETECTION_GAP_S
    if len(seen_in) < 2 or not is_near or any(len(frame.people.ids) for frame in window[last + 1 :]):
        return seen, seen_in
    (factors, shifts), frames = steadying, seen_in[-2:]
    u, v, width, height = to_centred(seen.boxes[-2:]).T
    before, latest = (u + 1j * v - shifts[frames]) / factors[frames]
    centre = (latest + (latest - before) * (end - last) / (last - frames[0])) * factors[end] + shifts[end]
    extra, zoom = seen[np.array([-1])], abs(factors[end] / factors[last])
    extra.boxes = to_corners(np.array([[centre.real, centre.imag, width[-1] * zoom, height[-1] * zoom]]))
    return People.concatenate([seen, extra]), np.r_[seen_in, end]


def _to_the_edges(
    frames: Array, path: Paths, times: Array, has_motion: Array, steadying: Steadying, width: int, reach_s: float
) -> tuple[Array, Paths]:
    earlier = np.arange(frames[0] - 1, times.searchsorted(times[frames[0]] - reach_s) - 1, -1)
    later = np.arange(frames[-1] + 1, times.searchsorted(times[frames[-1]] + reach_s, "right"))
    earlier, later = (ahead[np.logical_and.accumulate(has_motion[ahead])] for ahead in (earlier, later))
    before = way_out(path.boxes[::-1], frames[::-1], earlier, times, steadying, width)[::-1]
    after = way_out(path.boxes, frames, later, times, steadying, width)
    if not len(before) + len(after):
        return frames, path
    frames = np.arange(frames[0] - len(before), frames[-1] + 1 + len(after))
    scores = np.pad(path.scores, (len(before), len(after)), "edge")
    return frames, Paths.unplaced(np.full(len(frames), path.ids[0]), np.r_[before, path.boxes, after], scores)


def _is_hidden(window: list[TrackedFrame], frames: Array, path: Paths) -> bool:
    """Whether a path between two detections runs behind the people who were seen meanwhile."""
    between = zip(path.boxes[1:-1], (window[frame].people.boxes for frame in frames[1:-1]), strict=True)
    hidden = [cover(box[None], others) > HIDDEN_COVER for box, others in between if len(others)]
    return bool(hidden) and bool(np.mean(hidden) >= HIDDEN_SHARE)


def _fill_boxes(seen: People, seen_in: Array, times: Array, steadying: Steadying) -> tuple[Array, Paths]:
    """Every frame of a stretch and its box there, interpolated with the camera's motion taken out."""
    factors, shifts = steadying
    frames = np.arange(seen_in[0], seen_in[-1] + 1)

    def interpolated(values: Array) -> Array:
        return np.interp(times[frames], times[seen_in], values)

    scores = interpolated(seen.scores)
    u, v, width, height = to_centred(seen.boxes).T
    centres, zoom = (u + 1j * v - shifts[seen_in]) / factors[seen_in], np.abs(factors[seen_in])
    steady = np.column_stack([interpolated(part) for part in (centres.real, centres.imag, width / zoom, height / zoom)])
    u, v, width, height = local_line(times[frames], steady, BOX_SMOOTHING_S, scores + LEAST_WEIGHT).values.T
    centres = (u + 1j * v) * factors[frames] + shifts[frames]
    width, height = np.abs(width * factors[frames]), np.abs(height * factors[frames])
    boxes = to_corners(np.column_stack([centres.real, centres.imag, width, height]))
    return frames, Paths.unplaced(np.full(len(frames), seen.ids[0]), boxes, scores)


def _smooth_ground(path: Paths, times: Array, width_s: float) -> None:
    """Smooth one stretch's places, and fill in its speeds and accelerations."""
    placed = np.flatnonzero(np.isfinite(path.ground).all(1))
    if len(placed) < 2:
        return
    times, measured, weights = times[placed], path.ground[placed], path.scores[placed] + LEAST_WEIGHT
    squared_residual = ((measured - local_line(times, measured, width_s, weights).values) ** 2).sum(1)
    line = local_line(times, measured, width_s, weights / (1 + squared_residual / OUTLIER**2))
    path.ground[placed] = line.values
    path.speeds[placed], path.accelerations[placed] = motion_along(times, line, width_s)


def _cut_to_picture(paths: Paths, size: tuple[int, int]) -> Array:
    """Clip the boxes to the picture. Returns which of them are still mostly inside it."""
    whole_width, _ = sizes(paths.boxes).T
    paths.boxes = paths.boxes.clip(0, (*size, *size))
    width, height = sizes(paths.boxes).T
    return np.asarray((width > LEAST_IN_PICTURE * whole_width) & (height > 0))
