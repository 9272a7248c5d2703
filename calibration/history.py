"""The frames of a shot that got no camera. Their markings help to find one, which is then carried back to them."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from calibration.motion import Motion
from calibration.pitch import Pitch
from calibration.pose import PoseEstimate
from calibration.prediction import predict
from calibration.solving.markings import Markings
from calibration.solving.matching import MIN_POINTS, explained_share, fit_markings
from common.arrays import Array

HISTORY_S = 15.0  # how far back a camera is carried; each frame is kept as a few kB of optical flow
TOLERANCES = (24, 12, 6, 3)  # pixels of the network's input, one round each: from the flow's drift to the noise
CONFIRMING = 0.6  # share of a frame's points that a carried camera must explain
CLEAR_POINTS = 60  # so many points are markings, and a camera that fails to explain them is wrong

POOLED_S = 4.0  # older markings have drifted too far under the chained flow
POOLED_STEP = 0.15  # image widths that the view must have moved for another frame's markings to add something
POOLED_REACH = 2.0  # image widths from the centre; a homography magnifies errors further out


@dataclass(frozen=True)
class PastFrame:
    time_s: float
    motion: Motion | None  # since the frame before
    markings: Markings | None  # if the network looked at it


def remember(history: list[PastFrame], frame: PastFrame) -> list[PastFrame]:
    """`history` with `frame` at its end. Nothing can be carried across a frame without optical flow."""
    if frame.markings:
        frame = replace(frame, markings=replace(frame.markings, paint=np.empty((0, 0))))
    return [*(past for past in history if frame.motion and frame.time_s - past.time_s < HISTORY_S), frame]


def pooled_markings(history: list[PastFrame], now: PastFrame) -> Markings | None:
    """The markings of `now`, with those that have left the picture where they would be. None if that adds nothing."""
    assert now.markings is not None
    half_size, to_now, later = np.array([0.5, now.markings.aspect / 2]), np.eye(3), now
    parts, views = [(now.markings.points, now.markings.names)], [to_now]
    for past in reversed(history):
        if later.motion is None or now.time_s - past.time_s > POOLED_S:
            break
        to_now, later = to_now @ later.motion.homography, past
        if past.markings is None or len(past.markings.points) < MIN_POINTS or past.markings.names is None:
            continue
        if np.abs(_mapped(half_size[None], to_now) - _mapped(half_size[None], views[-1])).max() < POOLED_STEP:
            continue
        points = _mapped(past.markings.points + half_size, to_now)
        is_new = np.abs(points - half_size).max(1) < POOLED_REACH
        for view in views:
            is_new &= (np.abs(_mapped(points, np.linalg.inv(view)) - half_size) > half_size).any(1)
        parts.append((points[is_new] - half_size, past.markings.names[is_new]))
        views.append(to_now)
    points, names = map(np.concatenate, zip(*parts, strict=True))
    adds_enough = len(points) - len(now.markings.points) >= MIN_POINTS
    return replace(now.markings, points=points, names=names, even_points=points) if adds_enough else None


def _mapped(points: Array, homography: Array) -> Array:
    return cv2.perspectiveTransform(points[None], homography)[0]


def carried_back(
    estimate: PoseEstimate, frames: list[PastFrame], bridge_s: float, aspect: float, pitch: Pitch
) -> dict[float, Array]:
    """By time, the poses of the frames before the last of `frames`, whose camera is `estimate`.

    The camera filter runs backwards, corrected by the network's points. It stops where they contradict it, or after
    `bridge_s` without any. An infinite `bridge_s` is for a user's camera, which the network does not overrule.
    """
    poses: dict[float, Array] = {}
    on_flow: dict[float, Array] = {}  # those since the last correction
    confirmed_s = frames[-1].time_s
    for later, past in zip(frames[:0:-1], frames[-2::-1], strict=True):
        if later.motion is None or confirmed_s - past.time_s > bridge_s:
            break
        step_s = later.time_s - past.time_s
        estimate = predict(estimate, later.motion.reversed, step_s, step_s, aspect, pitch)
        on_flow[past.time_s] = estimate.pose
        if past.markings is None or len(past.markings.points) < MIN_POINTS:
            continue
        fitted = fit_markings(estimate.pose, estimate, past.markings.unnamed, pitch, TOLERANCES)
        if explained_share(fitted.pose, past.markings.unnamed, pitch) >= CONFIRMING:
            drift = (fitted.pose - estimate.pose) / (confirmed_s - past.time_s)  # it grew steadily, and is undone so
            poses |= {time_s: pose + drift * (confirmed_s - time_s) for time_s, pose in on_flow.items()}
            estimate, confirmed_s, on_flow = fitted, past.time_s, {}
        elif len(past.markings.points) >= CLEAR_POINTS and np.isfinite(bridge_s):
            return poses
    return poses | on_flow
