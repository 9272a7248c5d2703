"""Tells the detector where to look for the ball next.

The guide is a small filter of its own, so that detections do not depend on the options of the one that is reported.
"""

import numpy as np

from calibration.camera import Camera
from calibration.pitch import Pitch
from common.arrays import Array
from detector.detections import BallCandidates
from filter.ball_filter import BallFilter
from filter.config import FilterConfig
from filter.kalman.sensing.clutter import FLAG_HEIGHT, FLAG_REACH
from filter.types import Observation

BEAM = 32  # hypotheses; it only has to know the next frame's pixel
LOST_AFTER_S = 0.2  # unseen
DOUBTFUL_SCORE = 0.35  # what is followed with a lower recent score may well be a boot
FOLLOWED_WITHIN = 0.02  # image widths from the expected place, within which a candidate is the one followed
FOLLOWED_MEMORY = 0.2  # share of the recent score that each frame replaces
CHALLENGE_MARGIN = 0.08  # by which a candidate elsewhere must outscore the one followed
CONFIRMING_SCORE = 0.55  # from this on, a candidate where the ball is expected needs no closer look
FAR_SIDE = 50.0  # metres beyond the centre spot; a ball against the stands is no further away


class BallGuide:
    """In each frame: `leads`, then `note` what was found at them, then `update` with the whole observation.

    A challenger is a candidate elsewhere that scores better than what is followed. It gets a close look too, or a boot
    that is looked at in every frame would outweigh a ball that is seen only on detection frames.
    """

    def __init__(self, pitch: Pitch) -> None:
        self._filter = BallFilter(FilterConfig(latency=0, beam=BEAM), pitch)
        self._expected: Array = np.empty((0, 3))
        self._unseen_s = np.inf
        self._followed_score = self._last_score = 0.0
        self._challenger: Array | None = None
        self._flags: Array = np.empty((0, 2))  # where the assistant referees stand

    @property
    def lost(self) -> bool:
        return self._unseen_s > LOST_AFTER_S or self._followed_score < DOUBTFUL_SCORE

    @property
    def is_sure(self) -> bool:
        """Whether the last look found the ball where it was expected, and nothing better."""
        return self._last_score >= CONFIRMING_SCORE and self._challenger is None and not self.lost

    @property
    def expected(self) -> Array:
        """Places (n, 3), likeliest first."""
        return self._expected

    def proposals(self, camera: Camera, known: BallCandidates, most_looks: int) -> tuple[Array, int]:
        """Places (n, 3), likeliest first, and how many looks they are worth. One will do while all is well."""
        self._find_challenger(camera, known)
        if self._challenger is None:
            return self._expected, most_looks if self._unseen_s > 0 else min(most_looks, 1)
        rank = min(int(most_looks > 1), len(self._expected))
        return np.insert(self._expected, rank, self._challenger, axis=0), most_looks

    def confirms(self, camera: Camera, known: BallCandidates) -> bool:
        """After `leads`: whether the ball is plainly where it was expected."""
        is_there = self._score_where_expected(camera, known) >= CONFIRMING_SCORE
        return is_there and self._challenger is None and not self.lost

    def note(self, camera: Camera, found: BallCandidates) -> None:
        self._last_score = self._score_where_expected(camera, found)
        self._followed_score += FOLLOWED_MEMORY * (self._last_score - self._followed_score)
        self._challenger = None
        self._find_challenger(camera, found)

    def update(self, seen: Observation) -> None:
        self._filter.follow(seen)
        self._expected, self._unseen_s = self._filter.likely_places()
        self._flags = seen.player_places[[track in seen.officials for track in seen.player_ids.tolist()]]

    def _score_where_expected(self, camera: Camera, balls: BallCandidates) -> float:
        if not len(balls):
            return 0.0
        near = balls.distances_to(camera.project(self._expected[:1])) < FOLLOWED_WITHIN * camera.width
        return float(balls.scores[near.any(1)].max(initial=0))

    def _find_challenger(self, camera: Camera, balls: BallCandidates) -> None:
        if not len(balls):
            return
        if len(self._flags):
            feet = np.c_[self._flags, np.zeros(len(self._flags))]
            reach = camera.fy * FLAG_REACH / np.maximum(camera.depth(feet), 1)
            balls = balls[~(balls.distances_to(camera.project(feet + [0, 0, FLAG_HEIGHT])) < reach).any(1)]
        to_beat = max(self._followed_score + CHALLENGE_MARGIN, self._score_where_expected(camera, balls))
        if len(balls) and balls.scores[0] > to_beat:
            self._challenger = farthest_place(camera, balls.pixels[0])


def farthest_place(camera: Camera, pixel: Array) -> Array:
    """Where a ball at `pixel` would be if it were on the grass, or at the far side of the pitch."""
    to_grass = np.linalg.norm(camera.to_ground(pixel) - camera.position)
    return camera.position + camera.rays(pixel) * np.fmin(to_grass, np.linalg.norm(camera.position) + FAR_SIDE)
