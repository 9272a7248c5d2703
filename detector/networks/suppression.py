"""Non-maximum suppression: one box for each person, one candidate for each ball."""

import math

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from detector.detections import BallCandidates, Detections
from detector.networks.decoding import RawBoxes

SAME_PERSON = 0.55  # overlap above which two boxes are one person; higher keeps more of a crowd, and more doubles
VOTING = 0.78  # overlap above which they are also averaged
# A box with this share of its area inside a surer one, or around it, is a part of that person or two people as one,
CONTAINED = 0.8
SURE_PART = 0.75  # unless it has this share of the other's score
BACKGROUND = 0.12  # the score that any class may have where there is nothing
MAX_PEOPLE, MAX_RAW = 120, 1000  # bound the time that a picture of a crowd can take
SAME_BALL_DIAMETERS, SAME_BALL_PIXELS = 1.2, 4  # candidates nearer than either are one


def merge_people(raw: RawBoxes, min_score: float) -> Detections:
    """Across the three roles, whose scores share the evidence that a person is there."""
    pooled = (raw.role_scores - BACKGROUND).clip(0).sum(1) + BACKGROUND
    scores = np.maximum(raw.role_scores.max(1), pooled)
    order = np.argsort(-scores, kind="stable")[: min(int((scores >= min_score).sum()), MAX_RAW)]
    raw, scores = raw[order], scores[order]
    winners, shared = _winners(np.ascontiguousarray(raw.boxes), scores)
    kept = np.flatnonzero(winners == np.arange(len(winners)))[:MAX_PEOPLE]
    votes = scores**2 * ((winners == kept[:, None]) & (shared > VOTING))
    boxes, roles = votes @ raw.boxes / votes.sum(1, keepdims=True), raw.role_scores[kept]
    return Detections(boxes, scores[kept].clip(0, 1), roles / roles.sum(1, keepdims=True))


@kernel
def _winners(boxes: Array, scores: Array) -> tuple[Array, Array]:
    """For boxes sorted by falling score: the index of the box that suppresses each (or its own), and their overlap."""
    winners, overlaps = np.empty(len(boxes), np.int64), np.empty(len(boxes))
    for i in range(len(boxes)):
        winners[i], overlaps[i] = i, 1.0
        area = (boxes[i, 2] - boxes[i, 0]) * (boxes[i, 3] - boxes[i, 1])
        for k in range(i):
            if winners[k] != k:
                continue
            across = max(min(boxes[i, 2], boxes[k, 2]) - max(boxes[i, 0], boxes[k, 0]), 0.0)
            shared = across * max(min(boxes[i, 3], boxes[k, 3]) - max(boxes[i, 1], boxes[k, 1]), 0.0)
            other = (boxes[k, 2] - boxes[k, 0]) * (boxes[k, 3] - boxes[k, 1])
            share = shared / max(area + other - shared, 1e-9)
            if share > SAME_PERSON or (shared > CONTAINED * min(area, other) and scores[i] < SURE_PART * scores[k]):
                winners[i], overlaps[i] = k, share
                break
    return winners, overlaps


def without_doubles(found: Detections) -> Detections:
    """Where a person was found in two crops, keep only the box with the higher score."""
    found = found.keep_people(np.argsort(-found.scores, kind="stable"))
    winners, _ = _winners(found.people, found.scores)
    return found.keep_people(winners == np.arange(len(winners)))


def merge_balls(balls: BallCandidates, most: int) -> BallCandidates:
    """The best, without those that repeat a better one."""
    order, pixels, diameters = np.argsort(-balls.scores, kind="stable"), balls.pixels.tolist(), balls.diameters.tolist()
    kept: list[int] = []
    for index in order[:MAX_RAW].tolist():
        if len(kept) == most:
            break
        reaches = ((pixels[k], max(SAME_BALL_PIXELS, SAME_BALL_DIAMETERS * diameters[k])) for k in kept)  # NaN loses
        if all(math.dist(pixels[index], pixel) > reach for pixel, reach in reaches):
            kept.append(index)
    return balls[np.array(kept, int)]
