"""Fuses the detector's and the motion network's ball candidates into one list with one score each."""

from dataclasses import replace

import numpy as np

from common.arrays import Array
from common.boxes import heights
from detector.detections import BallCandidates

SAME_PLACE = 0.2  # player heights; the two networks may mark different parts of one streak
MOTION_ALONE = 0.8  # the score of a ball that the motion network is sure of, and that the detector misses
ON_A_PERSON = 0.45  # the share of that which is left on a person, whose boots and gloves move as a ball does
LIMB_REACH = 0.12  # of their height, beyond their box
WELL_SEEN = 0.3  # from this score on, the detector's centre and size are used, and not the motion network's centre


def motion_evidence(moving: BallCandidates, people: Array) -> BallCandidates:
    """The motion network's candidates on the scale of the detector's scores, best first. `people` are boxes."""
    if not len(moving):
        return moving
    reach = LIMB_REACH * heights(people)[:, None]
    pixels, top_left, bottom_right = moving.pixels[:, None], people[:, :2], people[:, 2:]
    on_person = np.any(((pixels > top_left - reach) & (pixels < bottom_right + reach)).all(2), 1)
    return replace(moving, scores=moving.scores * MOTION_ALONE * np.where(on_person, ON_A_PERSON, 1)).best_first()


def combined(seen: BallCandidates, moving: BallCandidates, person_height: float) -> BallCandidates:
    """Best first. Where both found something, the scores combine as a noisy OR. A miss by one does not count against
    the other, since a resting ball does not move and a streak does not look like a ball."""
    if not (len(seen) and len(moving)):
        return (seen if len(seen) else moving).best_first()
    pixels, diameters, scores = seen.pixels.copy(), seen.diameters.copy(), seen.scores.copy()
    distances, alone = seen.distances_to(moving.pixels), np.ones(len(moving), bool)
    for index in range(len(moving)):
        nearest = distances[:, index].argmin()
        if distances[nearest, index] < SAME_PLACE * person_height:
            if scores[nearest] < WELL_SEEN:
                pixels[nearest], diameters[nearest] = moving.pixels[index], np.nan
            scores[nearest] = 1 - (1 - scores[nearest]) * (1 - moving.scores[index])
            distances[nearest], alone[index] = np.inf, False
    return BallCandidates.concatenate([BallCandidates(pixels, diameters, scores), moving[alone]]).best_first()
