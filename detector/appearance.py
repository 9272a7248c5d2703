"""Learns what this video's ball looks like, and what else the networks take for it, from the run's own sure detections.

The model is a nearest-neighbour classifier on a small colour patch. Unlike a linear one, it has no opinion on a patch
that resembles neither class, such as the ball's first flight before the stands.
"""

from dataclasses import dataclass, field, replace

import cv2
import numpy as np
from scipy.special import expit, logit

from common.arrays import Array
from common.picture import Picture
from detector.detections import BallCandidates

SIDE = 8  # pixels of a patch
SPAN = 2.7  # ball diameters that it covers: enough to show a neck or a leg
FALL_OFF = 1.1  # ball diameters; the spread of the weights, so that the background counts for less
CHROMA_GAIN = 2.0  # colour changes less with light and blur than brightness does
NEIGHBOURS = 2  # of each class, whose distances are averaged
LEAST_EXAMPLES = 5  # of each class, before the model is used
MOST_BALLS, MOST_OTHERS = 128, 256  # the oldest make way, so the model follows the light and a change of ball
KNOWN_WELL = 0.8  # an example with this margin adds nothing, and would push out rarer ones
SCORE_GAIN = 1.4  # log odds that the full margin adds to a score, or takes off it

_offsets = (np.arange(SIDE) - (SIDE - 1) / 2) * SPAN / SIDE
_falling = np.exp(-(_offsets[:, None] ** 2 + _offsets**2) / FALL_OFF**2 / 2)
WEIGHTS = (_falling[..., None] * [1, CHROMA_GAIN, CHROMA_GAIN]).astype(np.float32).ravel()


def describe(picture: Picture, pixels: Array, diameters: Array) -> Array:
    """A descriptor (n, 3·SIDE²) for each pixel. `diameters` are those that the ball would have there."""
    patches = np.empty((len(pixels), SIDE, SIDE, 3), np.uint8)
    for patch, (u, v), diameter in zip(patches, pixels.tolist(), diameters.tolist(), strict=True):
        step = SPAN * diameter / SIDE
        (left, right), (top, bottom) = _around(u, step, picture.width), _around(v, step, picture.height)
        width, height = (max(round(length / max(step, 1)), 1) for length in (right - left, bottom - top))
        across, down = width / (right - left), height / (bottom - top)
        first = step * (SIDE - 1) / 2
        warp = [[step * across, 0, (u - first - left) * across - 0.5], [0, step * down, (v - first - top) * down - 0.5]]
        patch[:] = cv2.warpAffine(
            picture.view((width, height), (left, top, right, bottom)),
            np.array(warp),
            (SIDE, SIDE),
            flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )
    colours = cv2.cvtColor(patches.reshape(-1, SIDE, 3), cv2.COLOR_BGR2YCrCb) if len(patches) else patches
    return (colours.reshape(len(pixels), len(WEIGHTS)).astype(np.float32) - 128) * WEIGHTS


def _around(middle: float, step: float, length: int) -> tuple[int, int]:
    """Even ends keep a video frame's colour planes in step with its brightness."""
    reach = step * SIDE / 2 + 1
    start = int(min(max(middle - reach, 0), max(length - 2, 0))) // 2 * 2
    return start, min(max(int(middle + reach) // 2 * 2 + 2, start + 2), length)


def _no_examples() -> Array:
    return np.empty((0, len(WEIGHTS)), np.float32)


@dataclass(frozen=True)
class BallAppearance:
    """Descriptors of the ball and of other candidates, oldest first."""

    balls: Array = field(default_factory=_no_examples)
    others: Array = field(default_factory=_no_examples)

    def margins(self, descriptors: Array) -> Array:
        """From 1 for what looks just like the ball, to -1 for what looks just like something else."""
        if min(len(self.balls), len(self.others)) < LEAST_EXAMPLES or not len(descriptors):
            return np.zeros(len(descriptors))
        to_ball, to_other = _distances(descriptors, self.balls), _distances(descriptors, self.others)
        return np.asarray((2 * (to_other - to_ball) / (to_other + to_ball + 1)).clip(-1, 1))

    def taught(self, descriptors: Array, margins: Array, is_ball: Array, is_other: Array) -> "BallAppearance":
        balls, others = descriptors[is_ball & (margins < KNOWN_WELL)], descriptors[is_other & (margins > -KNOWN_WELL)]
        return BallAppearance(
            np.concatenate([self.balls, balls])[-MOST_BALLS:] if len(balls) else self.balls,
            np.concatenate([self.others, others])[-MOST_OTHERS:] if len(others) else self.others,
        )


def _distances(descriptors: Array, examples: Array) -> Array:
    """The mean distance to the nearest few."""
    nearest, _ = cv2.batchDistance(descriptors, examples, cv2.CV_32F, normType=cv2.NORM_L2, K=NEIGHBOURS)
    return np.asarray(nearest.mean(1))


def rescored(balls: BallCandidates, margins: Array) -> BallCandidates:
    return replace(balls, scores=expit(logit(balls.scores.clip(0, 1)) + SCORE_GAIN * margins))
