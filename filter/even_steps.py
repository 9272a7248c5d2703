"""The event rules count time in steps, which are uneven at a variable rate and around repeated or dropped frames."""

from dataclasses import replace

import numpy as np

from common.arrays import Array
from filter.types import LONGEST_GAP_S, SHORTEST_STEP_S, Estimate

EVEN_WITHIN = 0.01  # of a step
MOST_GROWTH = 4  # times its length, for a path after a step that was very short


def at_even_steps(ball: Estimate, step_s: float, times_s: Array) -> Estimate:
    """The path ahead, whose frames have `times_s`, at every `step_s`: the step that led to its first frame."""
    if ball.ahead is None or len(ball.ahead) < 2 or not SHORTEST_STEP_S <= step_s <= LONGEST_GAP_S:
        return ball
    known_s = times_s[: len(ball.ahead)]
    if np.abs(known_s[1:] - known_s[:-1] - step_s).max() < EVEN_WITHIN * step_s:
        return ball
    count = min(int((known_s[-1] - known_s[0]) / step_s + EVEN_WITHIN) + 1, MOST_GROWTH * len(known_s))
    even_s = known_s[0] + step_s * np.arange(count)
    ahead = np.column_stack([np.interp(even_s, known_s, axis) for axis in ball.ahead.T])
    convictions = None if ball.convictions is None else np.interp(even_s, known_s, ball.convictions)
    return replace(ball, ahead=ahead, convictions=convictions)
