"""Tells the detector where to look for the ball next.

The guide is a small filter of its own, so that detections do not depend on the options of the one that is reported.
"""

import numpy as np

from calibration.camera import Camera
from calibration.pitch import GOAL_HALF_WIDTH, GOAL_HEIGHT, Pitch
from common.arrays import Array
from detector.detections import BallCandidates
from filter.cleaning import cleaned
from filter.config import FilterConfig
from filter.kalman.model import KalmanModel
from filter.kalman.sensing.clutter import FLAG_HEIGHT, FLAG_REACH
from filter.types import FIRST_STEP_S, LONGEST_GAP_S, NET_DEPTH, SHORTEST_STEP_S, Observation, X, Y

BEAM = 32  # hypotheses; it only has to know the next frame's pixel
LOST_AFTER_S = 0.2  # unseen
DOUBTFUL_SCORE = 0.35  # what is followed with a lower recent score may well be a boot
FOLLOWED_WITHIN = 0.02  # image widths from the expected place, within which a candidate is the one followed
FOLLOWED_MEMORY = 0.2  # share of the recent score that each frame replaces
CHALLENGE_MARGIN = 0.08  # by which a candidate elsewhere must outscore the one followed
CONFIRMING_SCORE = 0.55  # from this on, a candidate where the ball is expected needs no crop
SURELY_SEEN = 0.7  # from 0 to 1: a convincing candidate that most hypotheses take, and that moves as in play
FAR_SIDE = 50.0  # metres beyond the centre spot; a ball against the stands is no further away
# A ball that goes missing this many metres from a goal may turn up in it, for this long.
NEAR_GOAL, GOAL_WATCH_S = 22.0, 2.5
_ALONG_GOAL = np.linspace(-GOAL_HALF_WIDTH, GOAL_HALF_WIDTH, 7)
IN_GOAL = np.array(np.meshgrid((NET_DEPTH, 0), _ALONG_GOAL, (0.5, GOAL_HEIGHT - 0.5))).reshape(3, -1).T


class BallGuide:
    """In each frame: `proposals`, then `note` what was found at them, then `update` with the whole observation.

    A challenger is a candidate elsewhere that scores better than the tracked one. The detector looks at a crop around
    it too. Otherwise a tracked boot, detected in every frame, would outweigh a ball seen only on detection frames.
    """

    def __init__(self, pitch: Pitch) -> None:
        self._model = KalmanModel(FilterConfig(latency=0, beam=BEAM), pitch)
        self._lookalikes = self._model.lookalikes
        self._time_s, self._step_s = -np.inf, FIRST_STEP_S  # of the last frame with a camera
        self._expected: Array = np.empty((0, 3))
        self._unseen_s = np.inf
        self._followed_score = self._last_score = 0.0
        self._challenger: Array | None = None
        self._flags: Array = np.empty((0, 2))  # where the assistant referees stand
        self._goal_line = pitch.length / 2
        self._near_goal_s, self._end = -np.inf, 1.0  # when the ball was last surely seen near a goal, and which

    @property
    def lost(self) -> bool:
        return self._unseen_s > LOST_AFTER_S or self._followed_score < DOUBTFUL_SCORE

    @property
    def is_sure(self) -> bool:
        """Whether the last search found the ball where it was expected, and nothing better."""
        return self._last_score >= CONFIRMING_SCORE and self._challenger is None and not self.lost

    @property
    def expected(self) -> Array:
        """Places (n, 3), likeliest first."""
        return self._expected

    @property
    def goal_to_watch(self) -> Array:
        """Places (n, 3) all over a goal near which the ball has just gone missing; otherwise none."""
        is_due = not self.is_sure and self._time_s - self._near_goal_s < GOAL_WATCH_S
        return (IN_GOAL + [self._goal_line, 0, 0]) * [self._end, 1, 1] if is_due else np.empty((0, 3))

    @property
    def sure_candidate(self) -> int | None:
        """After `update`: the index of the candidate that surely is the ball, if there is one."""
        is_sure = self._lookalikes.ball_seen >= SURELY_SEEN and self._unseen_s == 0
        return int(self._model.beam.newest[0]["measurement"]) if is_sure else None

    def are_lookalikes(self, camera: Camera, balls: BallCandidates) -> Array:
        """Whether each continues the track of something that has turned out not to be the ball."""
        return self._lookalikes.are_known(camera, balls.pixels, self._step_s)

    def proposals(self, camera: Camera, known: BallCandidates, most_crops: int) -> tuple[Array, int]:
        """Places (n, 3), likeliest first, and how many crops to spend on them. One will do while the ball is seen."""
        self._find_challenger(camera, known)
        if self._challenger is None:
            return self._expected, most_crops if self._unseen_s > 0 else min(most_crops, 1)
        rank = min(int(most_crops > 1), len(self._expected))
        return np.insert(self._expected, rank, self._challenger, axis=0), most_crops

    def confirms(self, camera: Camera, known: BallCandidates) -> bool:
        """After `proposals`: whether the ball is plainly where it was expected."""
        is_there = self._score_where_expected(camera, known) >= CONFIRMING_SCORE
        return is_there and self._challenger is None and not self.lost

    def note(self, camera: Camera, found: BallCandidates) -> None:
        self._last_score = self._score_where_expected(camera, found)
        self._followed_score += FOLLOWED_MEMORY * (self._last_score - self._followed_score)
        self._challenger = None
        self._find_challenger(camera, found)

    def update(self, seen: Observation) -> None:
        if seen.time_s - self._time_s > LONGEST_GAP_S:
            self._model.restart()
            self._expected, self._unseen_s = np.empty((0, 3)), np.inf
        else:
            self._step_s = max(seen.time_s - self._time_s, SHORTEST_STEP_S)
        if seen.camera is None:
            return
        self._time_s = seen.time_s
        self._model.step(cleaned(seen), self._step_s)
        self._expected, self._unseen_s = self._model.likely_places(self._step_s)
        if self.sure_candidate is not None and len(self._expected):
            x, y = self._expected[0, [X, Y]]
            is_near = np.hypot(self._goal_line - abs(x), y) < NEAR_GOAL
            self._near_goal_s, self._end = seen.time_s if is_near else -np.inf, np.sign(x)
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
            self._challenger = farthest_places(camera, balls.pixels[:1])[0]


def farthest_places(camera: Camera, pixels: Array) -> Array:
    """Where a ball at each of `pixels` would be if it were on the grass, or at the far side of the pitch."""
    to_grass = np.linalg.norm(camera.to_ground(pixels) - camera.position, axis=1, keepdims=True)
    return camera.position + camera.rays(pixels) * np.fmin(to_grass, np.linalg.norm(camera.position) + FAR_SIDE)
