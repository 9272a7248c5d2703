"""Non-maximum suppression: one box for each person, one candidate for each ball."""

import numpy as np

from common.arrays import Array
from common.boxes import areas
from common.matching import overlap
from detector.decoding import RawBoxes
from detector.detections import BallCandidates, Detections

SAME_PERSON = 0.55  # overlap above which two boxes are one person; higher keeps more of a crowd, and more doubles
VOTING = 0.7  # overlap above which they are also averaged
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
    sizes, alive, boxes = areas(raw.boxes), np.ones(len(scores), bool), []
    kept: list[int] = []
    while alive.any() and len(kept) < MAX_PEOPLE:
        best = int(alive.argmax())
        shared = overlap(raw.boxes[best : best + 1], raw.boxes)[0]
        shared[best] = 1
        votes = scores**2 * (alive & (shared > VOTING))
        boxes.append(votes @ raw.boxes / votes.sum())
        kept.append(best)
        part = _nested(shared, sizes, sizes[best]) & (scores < SURE_PART * scores[best])
        alive &= (shared <= SAME_PERSON) & ~part
    roles = raw.role_scores[kept]
    return Detections(np.reshape(boxes, (-1, 4)), scores[kept].clip(0, 1), roles / roles.sum(1, keepdims=True))


def without_doubles(found: Detections) -> Detections:
    """Of someone who was found in two crops, the surer box."""
    found = found.keep_people(np.argsort(-found.scores, kind="stable"))
    shared, sizes = overlap(found.people, found.people), areas(found.people)
    is_part = _nested(shared, sizes[:, None], sizes) & (found.scores[:, None] < SURE_PART * found.scores)
    return found.keep_people(~np.tril((shared > SAME_PERSON) | is_part, -1).any(1))


def _nested(shared: Array, sizes: Array, size: Array | float) -> Array:
    smaller, larger = np.minimum(sizes, size), np.maximum(sizes, size)
    intersection = shared * (smaller + larger) / (1 + shared)
    return intersection > CONTAINED * smaller


def merge_balls(balls: BallCandidates, most: int) -> BallCandidates:
    """The best, without those that repeat a better one."""
    balls, kept = balls.best_first(), [BallCandidates()]
    while len(balls) and len(kept) <= most:
        best = balls[:1]
        kept.append(best)
        reach = np.fmax(SAME_BALL_DIAMETERS * best.diameters, SAME_BALL_PIXELS)
        balls = balls[(balls.distances_to(best.pixels) > reach).all(1)]
    return BallCandidates.joined(*kept)
