"""Estimates the published filter's mode-change probabilities and variances from matches with a known ball."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from common.arrays import Array
from filter.config import PaperParameters
from filter.paper.rules import FRAME_S
from filter.types import GRAVITY, Observation, Z

# A ball is with a player within these metres, under this m/s and below these metres: near, slower than a kick, and low.
HOLD_DISTANCE, HOLD_SPEED, HOLD_HEIGHT = 1.5, 7.0, 1.0
SEEN_WITHIN = 6 / 1920  # image widths between a candidate and the true ball
FLIGHT_SPAN = 5  # frames over which the drift from free flight is measured
LIKELIEST_CHANGE = 0.9  # keeps a mode that is rare in the matches from always ending at once


class Label(NamedTuple):
    mode: str
    holder: int | None = None


def label_modes(observations: list[Observation], ball: Array, out: Array) -> list[Label]:
    """Each frame's mode and holder, from the true positions (n, 3) and whether the ball is out (n,)."""
    speeds = np.linalg.norm(np.gradient(ball, [seen.time_s for seen in observations], axis=0), axis=1)
    labels: list[Label] = []
    for seen, position, speed, is_out in zip(observations, ball, speeds, out, strict=True):
        distances = np.linalg.norm(seen.player_places - position[:Z], axis=1)
        if is_out:
            labels.append(Label("o"))
        elif distances.min(initial=np.inf) < HOLD_DISTANCE and speed < HOLD_SPEED and position[Z] < HOLD_HEIGHT:
            labels.append(Label("p", int(seen.player_ids[distances.argmin()])))
        else:
            was = labels[-1].mode if labels else "j"
            waiting = was == "p" or (was == "w" and not _is_seen(seen, position))
            labels.append(Label("w" if waiting else "j"))
    return labels


def _is_seen(seen: Observation, position: Array) -> bool:
    if seen.camera is None:
        return False
    residuals = np.linalg.norm(seen.candidate_pixels - seen.camera.project(position), axis=1)
    return bool((residuals < SEEN_WITHIN * seen.camera.width).any())


def estimate_paper(matches: Iterable[tuple[list[Observation], Array, Array]]) -> PaperParameters:
    """From the arguments of `label_modes` for each match, at 25 fps."""
    counts: Counter[str] = Counter()
    drifts = []
    for observations, ball, out in matches:
        labels = label_modes(observations, ball, out)
        for before, after in pairwise(labels):
            other = "other_" if before.mode == after.mode and before.holder != after.holder else ""
            counts.update((before.mode, f"{before.mode}_to_{other}{after.mode}"))
        drifts.append(_flight_drifts(ball, labels))
    changes = ("j_to_p", "j_to_o", "p_to_other_p", "p_to_w", "w_to_j", "w_to_p", "o_to_p")
    by_laplace = {change: (counts[change] + 1) / (counts[change.partition("_")[0]] + 2) for change in changes}
    chances = {change: min(chance, LIKELIEST_CHANGE) for change, chance in by_laplace.items()}
    return replace(PaperParameters(), flight_variance=float(np.nanmean(np.concatenate(drifts))), **chances)


def _flight_drifts(ball: Array, labels: list[Label]) -> Array:
    """Squared residuals (n, 3) of free flight, per second, wherever the ball is free for a span before and after."""
    n, span_s = FLIGHT_SPAN, FLIGHT_SPAN * FRAME_S
    free = np.convolve([label.mode == "j" for label in labels], np.ones(2 * n + 1), "valid") > 2 * n
    before, middle, after = ball[: -2 * n], ball[n:-n], ball[2 * n :]
    residual = after - 2 * middle + before
    residual[:, Z] += GRAVITY * span_s**2 * (middle[:, Z] > HOLD_HEIGHT)
    return residual[free] ** 2 / span_s
