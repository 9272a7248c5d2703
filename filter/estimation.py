"""Estimates the published filter's mode-change probabilities and variances from matches with a known ball."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from common.arrays import Array
from filter.config import PaperParameters
from filter.paper import FRAME_S
from filter.types import GRAVITY, Observation

HOLD_DISTANCE, HOLD_SPEED, HOLD_HEIGHT = 1.5, 7.0, 1.0
SEEN_WITHIN = 6 / 1920  # image widths
FLIGHT_SPAN = 5  # frames over which the drift from free flight is measured


def label_modes(observations: list[Observation], ball: Array, out: Array) -> list[tuple[str, int | None]]:
    """Each frame's mode and holder, from the true positions (n, 3) and whether the ball is out (n,)."""
    speeds = np.linalg.norm(np.gradient(ball, [seen.time_s for seen in observations], axis=0), axis=1)
    labels: list[tuple[str, int | None]] = []
    for seen, position, speed, is_out in zip(observations, ball, speeds, out, strict=True):
        distances = np.linalg.norm(seen.players[:, 1:] - position[:2], axis=1)
        if is_out:
            labels.append(("o", None))
        elif distances.min(initial=np.inf) < HOLD_DISTANCE and speed < HOLD_SPEED and position[2] < HOLD_HEIGHT:
            labels.append(("p", int(seen.players[distances.argmin(), 0])))
        else:
            was = labels[-1][0] if labels else "j"
            labels.append(("w" if was == "p" or (was == "w" and not _is_seen(seen, position)) else "j", None))
    return labels


def _is_seen(seen: Observation, position: Array) -> bool:
    if seen.camera is None:
        return False
    misses = np.linalg.norm(seen.candidates[:, :2] - seen.camera.project(position), axis=1)
    return bool((misses < SEEN_WITHIN * seen.camera.width).any())


def estimate_paper(matches: Iterable[tuple[list[Observation], Array, Array]]) -> PaperParameters:
    """From the arguments of `label_modes` for each match, at 25 fps."""
    counts: Counter[str] = Counter()
    drifts = []
    for observations, ball, out in matches:
        labels = label_modes(observations, ball, out)
        for (mode, holder), (next_mode, next_holder) in pairwise(labels):
            counts[mode] += 1
            counts[f"{mode}_to_{'other_' * (mode == next_mode and holder != next_holder)}{next_mode}"] += 1
        n, span_s = FLIGHT_SPAN, FLIGHT_SPAN * FRAME_S
        free = np.convolve([mode == "j" for mode, _ in labels], np.ones(2 * n + 1), "valid") > 2 * n
        drift = ball[2 * n :] - 2 * ball[n:-n] + ball[: -2 * n]
        drift[:, 2] += GRAVITY * span_s**2 * (ball[n:-n, 2] > HOLD_HEIGHT)
        drifts.append(drift[free] ** 2 / span_s)
    changes = ("j_to_p", "j_to_o", "p_to_other_p", "p_to_w", "w_to_j", "w_to_p", "o_to_p")
    shares = {name: min((counts[name] + 1) / (counts[name[0]] + 2), 0.9) for name in changes}
    return replace(PaperParameters(), flight_variance=float(np.nanmean(np.concatenate(drifts))), **shares)
