"""Carries a camera from frame to frame: a Kalman filter that predicts by image motion and corrects on the paint.

Pan, tilt and zoom change freely while the position hardly may, so the position is learnt over the match.
"""

from dataclasses import dataclass, field
from pathlib import Path

import cv2
import numpy as np

from calibration.camera import Camera
from calibration.config import CalibrationConfig
from calibration.markings import SHIPPED_WEIGHTS, MarkingFinder
from calibration.motion import MOTION_WIDTH, Motion, estimate_motion
from calibration.paint import WORKING_WIDTH, PaintFit, refine_on_paint, working_grey
from calibration.pitch import Pitch
from calibration.pose import (
    POSITION,
    ZOOM,
    Belief,
    Evidence,
    directions,
    fit,
    ground_in_view,
    jacobian,
    project,
    to_camera,
)
from calibration.shots import ShotDetector
from calibration.solver import Solution, judge, solve
from common.arrays import Array
from common.picture import Picture
from common.runtime import RuntimeConfig

FLOW_NOISE = 0.25 / WORKING_WIDTH
FLOW_ERROR_SHARE = 0.05
BLIND_SPEED = 0.15  # image widths a second that the view may move when the flow fails
WANDER = np.array([0.08, 0.08, 0.04, 0.006])  # of x, y, z and distortion, per root second
REPEAT_SHARE, REPEAT_WITHIN = 0.3, 45  # of the last change, and in grey levels, anywhere in the picture
MIN_PROBES = 12
# Below these shares of probes on the paint, a camera is loosened, audited often, not learnt from, and not believed.
FINE_SUPPORT, AUDITED_SUPPORT, GOOD_SUPPORT, LOST_SUPPORT = 0.9, 0.75, 0.45, 0.25
LOOSEN_EVERY_S = 0.15
DOUBT = np.array([0.03, 0.015, 0.004, 0.04, 1.5, 2.0, 0.8, 0.03])  # added to a pose that misses some of the paint
LOST_FOR_S = 1.5
BETTER_BY = 0.1  # in `Solution.quality`, for a new solution to replace the tracked camera
ANOTHER_VIEW = 0.15  # image widths; a camera that jumps further than this began a new shot
KNOWN_POSITION_BONUS = 0.12
SETTLED_AFTER_S = 1.0


@dataclass(frozen=True)
class CameraFrame:
    camera: Camera | None
    shot: int
    motion: Array | None  # (2, 3) takes pixels of the frame before to this one


@dataclass
class CameraState:
    shots: ShotDetector = field(default_factory=ShotDetector)
    shot: int = 0
    shot_start_s: float = 0.0
    small: Array | None = None
    similarity: Array | None = None
    belief: Belief | None = None
    known: Belief | None = None  # the last camera that was followed for a while, from any shot
    time_s: float = 0.0
    found_s: float = 0.0
    on_paint_s: float = 0.0
    plausible_s: float = 0.0
    loosened_s: float = 0.0
    checked_s: float | None = None
    from_user: bool = False
    change: float = 0.0
    repeated: bool = False  # the last frame was a copy of the one before, as in screen recordings


class CameraTracker:
    def __init__(
        self, config: CalibrationConfig | None = None, pitch: Pitch | None = None, runtime: RuntimeConfig | None = None
    ) -> None:
        self._config, self._pitch = config or CalibrationConfig(), pitch or Pitch()
        self._find_markings = MarkingFinder(Path(self._config.weights or SHIPPED_WEIGHTS), runtime or RuntimeConfig())
        self.state = CameraState()

    def solve_still(self, picture: Picture) -> Camera | None:
        """The camera of one image by itself."""
        markings = self._find_markings(picture)
        solution = solve(markings, working_grey(picture), self._pitch) if markings else None
        if solution is None or not solution.trusted:
            return None
        return to_camera(solution.paint.belief.pose, picture.width, picture.height)

    def follow_shots(self, picture: Picture, time_s: float, camera: Camera | None) -> CameraFrame:
        """In place of `update` when the camera is already known."""
        motion = self._observe_motion(working_grey(picture), time_s)
        return CameraFrame(camera, self.state.shot, motion.in_pixels(picture.width) if motion else None)

    def update(self, picture: Picture, time_s: float, given: Belief | None = None) -> CameraFrame:
        """`given` is this frame's camera from the user's points."""
        state, grey, step_s = self.state, working_grey(picture), max(time_s - self.state.time_s, 1e-3)
        motion, paint = self._observe_motion(grey, time_s), None
        if given is not None:
            paint = refine_on_paint(grey, given.pose, given, self._pitch, (8, 5, 3))
            self._adopt(paint.belief if paint.support > LOST_SUPPORT else given, time_s, from_user=True)
        elif state.belief is not None:
            predicted = _predict(state.belief, motion, step_s, len(grey) / grey.shape[1], self._pitch)
            steady = motion is not None and time_s - state.on_paint_s < 2.5 * step_s
            paint = refine_on_paint(grey, predicted.pose, predicted, self._pitch, (9, 5) if steady else (14, 8, 5))
            if (
                paint.probes >= MIN_PROBES
                and paint.support < FINE_SUPPORT
                and time_s - state.loosened_s >= LOOSEN_EVERY_S
            ):
                state.loosened_s, paint = time_s, self._loosened(grey, paint)
            self._accept(paint, predicted, motion, time_s)
        if not state.from_user and self._check_is_due(paint, time_s):
            shot = state.shot
            self._check(picture, grey, paint, time_s)
            motion = motion if state.shot == shot else None
        camera = None if state.belief is None else to_camera(state.belief.pose, picture.width, picture.height)
        return CameraFrame(camera, state.shot, motion.in_pixels(picture.width) if motion else None)

    def _loosened(self, grey: Array, paint: PaintFit) -> PaintFit:
        """Markings that come into view can show that the position was learnt wrongly, or too surely."""
        prior = Belief(paint.belief.pose, paint.belief.covariance + np.diag(DOUBT**2))
        other = refine_on_paint(grey, prior.pose, prior, self._pitch, (20, 12, 7, 4))
        return other if other.hits > 1.04 * paint.hits + 2 and other.support > paint.support else paint

    def _observe_motion(self, grey: Array, time_s: float) -> Motion | None:
        state = self.state
        small = cv2.resize(grey, (MOTION_WIDTH, max(len(grey) // 2, 1)), interpolation=cv2.INTER_LINEAR)
        motion = None if state.small is None else estimate_motion(state.small, small, state.similarity)
        if state.shots.update(small, time_s, motion):
            self.begin_shot(time_s)
            motion = None
        change = 0.0 if state.small is None else cv2.norm(small, state.small, cv2.NORM_INF)
        state.repeated = change < min(REPEAT_SHARE * state.change, REPEAT_WITHIN)
        state.change = state.change * 0.7 - 10 if state.repeated else change  # a frozen picture soon counts as new
        state.small, state.similarity, state.time_s = small, motion.similarity if motion else None, time_s
        return motion

    def begin_shot(self, time_s: float) -> None:
        state = self.state
        state.shot, state.shot_start_s = state.shot + 1, time_s
        state.belief, state.checked_s, state.from_user = None, None, False

    def _adopt(self, belief: Belief, time_s: float, from_user: bool = False) -> None:
        state = self.state
        state.belief, state.from_user = belief, from_user
        state.found_s = state.on_paint_s = state.plausible_s = time_s

    def _accept(self, paint: PaintFit, predicted: Belief, motion: Motion | None, time_s: float) -> None:
        state = self.state
        contradicted = paint.probes >= MIN_PROBES and paint.support < LOST_SUPPORT
        state.belief = predicted if contradicted else paint.belief
        if paint.probes >= MIN_PROBES and paint.support >= GOOD_SUPPORT:
            state.on_paint_s = time_s
            state.known = state.belief if time_s - state.found_s > SETTLED_AFTER_S else state.known
        if paint.probes >= MIN_PROBES and not contradicted or state.from_user and motion is not None:
            state.plausible_s = time_s
        patience_s = min(LOST_FOR_S, self._config.bridge_s) if contradicted or not motion else self._config.bridge_s
        if time_s - state.plausible_s > patience_s:
            state.belief, state.from_user = None, False

    def _check_is_due(self, paint: PaintFit | None, time_s: float) -> bool:
        state, config = self.state, self._config
        if state.checked_s is None or (state.belief is None and time_s - state.shot_start_s < 0.5):
            return True
        fine = state.belief is not None and paint is not None and paint.support >= AUDITED_SUPPORT
        return time_s - state.checked_s >= (config.check_every_s if fine else config.search_every_s) - 1e-3

    def _check(self, picture: Picture, grey: Array, paint: PaintFit | None, time_s: float) -> None:
        """Ask the network: find a camera if there is none, or replace one that has drifted."""
        state = self.state
        state.checked_s, markings = time_s, self._find_markings(picture)
        if markings is None:
            return
        tracked = None if paint is None or state.belief is None else judge(paint, markings, self._pitch)
        if tracked is not None and tracked.explained > 0.9 and tracked.paint.support >= GOOD_SUPPORT:
            return
        options: list[tuple[float, Solution]] = []
        for known in (None, state.known) if state.known else (None,):
            solution = solve(markings, grey, self._pitch, known)
            if solution is not None and solution.trusted:
                options.append((solution.quality + KNOWN_POSITION_BONUS * (known is not None), solution))
        best = max(options, key=lambda option: option[0])[1] if options else None
        if best is None or (tracked is not None and best.quality < tracked.quality + BETTER_BY):
            return
        if state.belief is not None and time_s - state.found_s > SETTLED_AFTER_S:
            ground = ground_in_view(best.paint.belief.pose, markings.aspect, self._pitch)
            jump = np.linalg.norm(project(state.belief.pose, ground) - project(best.paint.belief.pose, ground), axis=1)
            if not np.median(jump) < ANOTHER_VIEW:  # a dissolve too slow for the shot detector
                self.begin_shot(time_s)
        self._adopt(best.paint.belief, time_s)


def _predict(belief: Belief, motion: Motion | None, step_s: float, aspect: float, pitch: Pitch) -> Belief:
    pose, focal, error = belief.pose, np.exp(belief.pose[ZOOM]), BLIND_SPEED * step_s
    if motion is not None:
        centre = np.array([0.5, aspect / 2])
        far = pose[POSITION] + 100 * directions(pose, motion.before - centre)
        only_turns = Belief(pose, np.diag(np.array([0.1, 0.1, 0.001, 0.05, 1e-5, 1e-5, 1e-5, 1e-6]) ** 2))
        evidence = Evidence.of_pairs(far, motion.after - centre)
        pose = fit(pose, only_turns, evidence, 1 / WORKING_WIDTH, 0.05, 1).pose
        pose = fit(pose, only_turns, evidence, 1 / WORKING_WIDTH, 1 / WORKING_WIDTH, 2).pose
        error = FLOW_NOISE + FLOW_ERROR_SHARE * float(np.abs(motion.after - motion.before).mean())
    noise = np.diag(np.r_[error / focal, error / focal, 0.5 * error, 2 * error, np.zeros(4)] ** 2)
    slopes = jacobian(pose, ground_in_view(pose, aspect, pitch)).reshape(-1, 8)
    if len(slopes) >= 8 and np.isfinite(slopes).all():
        # The position may wander only along with the turn that keeps the pitch where it is in the picture.
        wander = np.vstack([-np.linalg.lstsq(slopes[:, :4], slopes[:, 4:], rcond=None)[0], np.eye(4)]) * WANDER
        noise += wander @ wander.T * step_s
    return Belief(pose, belief.covariance + noise)
