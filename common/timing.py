"""Helpers for time: whether a periodic step is due, and into how many parts a video is split."""

import math

EARLY_SHARE, EARLY_S = 0.03, 0.002  # it may come this early, since timestamps are rounded


def is_due(last_s: float | None, time_s: float, every_s: float, early_share: float = EARLY_SHARE) -> bool:
    return last_s is None or time_s - last_s >= every_s * (1 - early_share) - EARLY_S


def count_of_parts(length_s: float, longest_s: float) -> int:
    """The fewest equal parts that are short enough and even in number, so that two workers finish together."""
    return 2 * math.ceil(length_s / (2 * longest_s))
