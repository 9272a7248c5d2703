"""Carries a camera from frame to frame: a Kalman filter that predicts by image motion and corrects on the paint.

Pan, tilt and zoom change freely while the position hardly may, so the position is learnt over the match.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import cv2
import numpy as np

from calibration.camera import Camera
from calibration.checks.heights import heights_seen
from calibration.checks.review import POOR_FIT, Review
from calibration.checks.size import measure_pitch
from calibration.config import CalibrationConfig
from calibration.history import CLEAR_POINTS, PastFrame, carried_back, pooled_markings, remember
from calibration.motion import MOTION_WIDTH, Motion, at_width, estimate_motion
from calibration.pitch import Pitch
from calibration.pose import PoseEstimate, pose_vector, to_camera
from calibration.prediction import predict
from calibration.shots.cuts import TIME_ROUNDING_S, ShotDetector, structure_of
from calibration.shots.framing import looks_close
from calibration.shots.thumbnail import Thumbnail, Thumbnailer
from calibration.solving.anywhere import better_of, differ, needs_wider_search, solve_anywhere
from calibration.solving.markings import SHIPPED_WEIGHTS, MarkingFinder, Markings
from calibration.solving.matching import fit_error
from calibration.solving.paint import WORKING_WIDTH, PaintFit, refine_on_paint, working_grey
from calibration.solving.solver import MIN_EXPLAINED, Solution, judge, solve
from common.arrays import Array
from common.picture import Picture
from common.runtime import RuntimeConfig
from common.timing import is_due

# How far from the markings the paint is looked for in each round of a fit, in pixels of `working_grey`. A less certain
# camera needs a wider search.
STEADY_REACHES, GIVEN_REACHES, UNSTEADY_REACHES, LOOSENED_REACHES = (9, 5), (8, 5, 3), (14, 8, 5), (20, 12, 7, 4)
STEADY_FRAMES = 1.5  # a camera is steady if it has flow, and was on the paint this shortly before its last fit
HURRIED_PAINT_EVERY_S = 0.08  # at least, whatever the preset
PAINT_EARLY = 0.2  # share of their interval by which fits may come early, so that 30 fps waits no third frame

MIN_PROBES = 12  # with fewer markings in view, the paint says nothing about a camera
# Thresholds on `PaintFit.support`. Below each in turn: the fit is tried again with a looser prior; the network checks
# the camera more often; its position is not kept for later shots; and the fit is rejected.
FINE_SUPPORT, STABLE_SUPPORT, GOOD_SUPPORT, LOST_SUPPORT = 0.9, 0.75, 0.45, 0.25
LOST_FOR_S = 1.5  # how long a camera is kept while the paint contradicts it, or without optical flow
SETTLED_AFTER_S = 1.0  # a camera followed this long is taken to have been right

LOOSEN_EVERY_S, RARELY_LOOSEN_S = 0.15, 0.6  # each try costs a second fit
LOOSENING = pose_vector(pan=0.03, tilt=0.015, roll=0.004, zoom=0.04, position=(1.5, 2.0, 0.8), distortion=0.03)
LOOSENED_GAIN, LOOSENED_EXTRA_HITS = 1.04, 2  # a freer fit always finds a little more paint, so it must gain this

EAGER_S = 0.5  # from a shot's start, every frame without a camera is searched
# The wide search costs more than the usual one, and the frames that it skips get their camera by the backward pass.
WIDE_SEARCH_EVERY_S, RARE_WIDE_SEARCH_S = 1.0, 4.0  # the latter once there has been no camera for HOPELESS_AFTER_S
HOPELESS_AFTER_S = 10.0
CLOSE_UP_S = 3.0  # a shot that looks like a close-up gets no wide search until it has lasted so long
CONFIRMED_EXPLAINED = 0.9  # a tracked camera that explains this share of the network's points needs no search
SHORTEST_SHOT_S = 0.45  # a change this soon after another is the same wipe or dissolve
BETTER_BY = 0.1  # in `Solution.quality`, for a new solution to replace the tracked camera
KNOWN_POSITION_BONUS = 0.12  # in the same, because a main camera stays where it is across cuts
ANOTHER_VIEW = 0.15  # image widths; a camera that jumps further than this began a new shot

# A camera is dropped when so many checks in a row, against the network or people's heights, contradict it.
MOST_CONTRADICTIONS = 3
WRONG_FIT = 0.02  # image widths of `fit_error`
COVERED_ALL = 0.85  # if this share of a camera's markings has paint, other lines are another sport's
PEOPLE_STAY_S = 0.5  # for so long, the last detected people are used to check a new camera

# A frame is a repeat if no pixel changed by this share of the last frame's largest change, nor by these grey levels.
REPEAT_SHARE, REPEAT_WITHIN = 0.3, 45
REPEAT_FADE, REPEAT_DROP = 0.7, 10  # that change shrinks with each repeat, so a frozen picture soon counts as new


@dataclass(frozen=True)
class CameraFrame:
    camera: Camera | None
    shot: int
    motion: Array | None  # (2, 3) takes pixels of the frame before to this one
    repeated: bool = False  # a copy of the frame before, as in screen recordings
    flow: Motion | None = None  # what `motion` was fitted to
    thumbnail: Thumbnail | None = None
    looks_close: bool = False  # it has no camera, and by its colours it is a close-up
    fit_error: float | None = None  # pixels between the camera's markings and those in the picture
    # In the frame that ends a run without a camera: it computes the cameras of that run's frames, by their times.
    earlier_cameras: Callable[[], dict[float, Camera]] | None = None


@dataclass
class CameraState:
    shots: ShotDetector = field(default_factory=ShotDetector)
    thumbnailer: Thumbnailer = field(default_factory=Thumbnailer)
    small: Array | None = None  # the last frame, at MOTION_WIDTH
    similarity: Array | None = None  # and its motion
    shot: int = 0
    shot_start_s: float = 0.0
    time_s: float = 0.0
    change: float = 0.0  # the last frame's largest change of a pixel
    repeated: bool = False
    estimate: PoseEstimate | None = None
    from_user: bool = False
    ignores_names: bool = False  # it was found by the markings' shape, so the network's names are no test of it
    known: PoseEstimate | None = None  # the last settled camera that was found by the names, from any shot
    history: list[PastFrame] = field(default_factory=list)  # the latest frames, if they have no camera
    # When the camera was last: found; fitted to the paint; well on the paint; not contradicted; refitted with a looser
    # prior; checked by the network; and searched for all around the pitch.
    found_s: float = 0.0
    fitted_s: float = 0.0
    on_paint_s: float = 0.0
    plausible_s: float = 0.0
    loosened_s: float = 0.0
    checked_s: float | None = None
    searched_widely_s: float | None = None
    fit_error: float | None = None  # at the last check, in image widths
    contradictions: int = 0  # checks in a row that contradicted it
    people: Array | None = None  # the last boxes that were detected, and when
    people_s: float = 0.0
    height_failures: int = 0  # detection frames in a row whose people contradicted it
    review: Review = field(default_factory=Review)


class CameraTracker:
    def __init__(
        self, config: CalibrationConfig | None = None, pitch: Pitch | None = None, runtime: RuntimeConfig | None = None
    ) -> None:
        self._config, self._pitch = config or CalibrationConfig(), pitch or Pitch()
        self._find_markings = MarkingFinder(Path(self._config.weights or SHIPPED_WEIGHTS), runtime or RuntimeConfig())
        self.state = CameraState()

    def solve_still(self, picture: Picture) -> Camera | None:
        """The camera of one image by itself."""
        return self.fit_still(picture).camera

    def fit_still(self, picture: Picture) -> CameraFrame:
        """As `solve_still`, with the camera's fit error."""
        markings = self._find_markings(picture)
        if needs_wider_search(solution := self._solve_alone(picture, markings)):
            solution = better_of(solution, solve_anywhere(markings, working_grey(picture), self._pitch))
        if solution is None:
            return CameraFrame(None, 0, None)
        camera, error = to_camera(solution.pose, picture.width, picture.height), self._error(solution, markings)
        return CameraFrame(camera, 0, None, fit_error=error * picture.width)

    @property
    def warnings(self) -> list[str]:
        """Warnings about the cameras of all frames so far."""
        return self.state.review.warnings(self._pitch)

    def note_people(self, boxes: Array, camera: Camera | None) -> None:
        """Take the boxes (n, 4) of all who were surely detected in the last frame, and that frame's camera."""
        state = self.state
        state.people, state.people_s = boxes, state.time_s
        if camera and (heights := heights_seen(camera, boxes, self._pitch)):
            state.review.note_heights(heights)
            state.height_failures = 0 if heights.are_possible else state.height_failures + 1
            if state.height_failures >= MOST_CONTRADICTIONS and not state.from_user:
                state.estimate = None

    def follow_shots(self, picture: Picture, time_s: float, camera: Camera | None) -> CameraFrame:
        """Find only cuts and image motion. It replaces `update` when the user gives every frame's camera."""
        thumbnail = self.state.thumbnailer(picture)
        motion = self._observe_motion(working_grey(picture), thumbnail, time_s)
        return self._result(picture, camera, motion, thumbnail, camera is None and looks_close(thumbnail.image))

    def update(
        self, picture: Picture, time_s: float, given: PoseEstimate | None = None, hurry: bool = False
    ) -> CameraFrame:
        """`given` is this frame's camera from the user's points. In a `hurry`, the paint is looked at less often."""
        state, grey, step_s = self.state, working_grey(picture), max(time_s - self.state.time_s, TIME_ROUNDING_S)
        thumbnail = state.thumbnailer(picture)
        motion, paint = self._observe_motion(grey, thumbnail, time_s), None
        every_s = max(self._config.paint_every_s, HURRIED_PAINT_EVERY_S * hurry)
        is_fresh = state.on_paint_s == state.fitted_s and not is_due(state.fitted_s, time_s, every_s, PAINT_EARLY)
        coasts = is_fresh and motion is not None and state.estimate is not None and given is None
        if given is not None:
            paint = refine_on_paint(grey, given.pose, given, self._pitch, GIVEN_REACHES)
            self._adopt(paint.estimate if paint.support > LOST_SUPPORT else given, from_user=True)
        elif state.estimate is not None and coasts:
            state.estimate = predict(state.estimate, motion, step_s, 0, len(grey) / WORKING_WIDTH, self._pitch)
        elif state.estimate is not None:
            paint = self._follow(state.estimate, grey, motion, step_s, hurry)
        is_close = state.estimate is None and looks_close(thumbnail.image)
        now = PastFrame(time_s, motion, None)
        if not (state.from_user or coasts) and self._check_is_due(paint, is_close):
            shot, now = state.shot, replace(now, markings=self._find_markings(picture))
            self._check(picture, grey, paint, now, is_close)
            now = now if state.shot == shot else replace(now, motion=None)
        camera = None if state.estimate is None else to_camera(state.estimate.pose, picture.width, picture.height)
        result = self._result(picture, camera, now.motion, thumbnail, is_close and camera is None)
        if state.estimate is None:
            state.history = remember(state.history, now)
        elif state.history:
            result = replace(
                result, earlier_cameras=self._backward_pass(state.estimate, [*state.history, now], picture)
            )
            state.history = []
        if camera is None or state.fit_error is None:
            return result
        if not coasts:
            state.review.note_fit(state.fit_error, paint is not None and paint.support >= STABLE_SUPPORT)
        return replace(result, fit_error=state.fit_error * picture.width)

    def begin_shot(self, time_s: float) -> None:
        state = self.state
        state.shot, state.shot_start_s = state.shot + 1, time_s
        state.estimate, state.checked_s, state.from_user, state.people = None, None, False, None
        state.searched_widely_s, state.history = None, []

    def restart(self, time_s: float) -> int:
        """After a break in the source: begin a shot without comparing it with the past. Returns its number."""
        state = self.state
        state.small, state.change, state.shots = None, 0.0, ShotDetector()
        self.begin_shot(time_s)
        return self.state.shot

    def _backward_pass(
        self, estimate: PoseEstimate, frames: list[PastFrame], picture: Picture
    ) -> Callable[[], dict[float, Camera]]:
        """The backward pass, left to the caller to run, since a live source has no use for past frames."""
        width, height = picture.width, picture.height
        bridge_s = math.inf if self.state.from_user else self._config.bridge_s

        def earlier_cameras() -> dict[float, Camera]:
            poses = carried_back(estimate, frames, bridge_s, height / width, self._pitch)
            return {time_s: to_camera(pose, width, height) for time_s, pose in poses.items()}

        return earlier_cameras

    def _solve_alone(self, picture: Picture, markings: Markings | None = None) -> Solution | None:
        solution = solve(markings or self._find_markings(picture), working_grey(picture), self._pitch)
        return solution if solution and solution.trusted else None

    def _result(
        self, picture: Picture, camera: Camera | None, motion: Motion | None, thumbnail: Thumbnail, is_close: bool
    ) -> CameraFrame:
        in_pixels = at_width(motion.similarity, picture.width) if motion else None
        return CameraFrame(camera, self.state.shot, in_pixels, self.state.repeated, motion, thumbnail, is_close)

    def _observe_motion(self, grey: Array, thumbnail: Thumbnail, time_s: float) -> Motion | None:
        state, motion, change = self.state, None, 0.0
        size = MOTION_WIDTH, max(len(grey) * MOTION_WIDTH // WORKING_WIDTH, 1)
        small = cv2.resize(grey, size, interpolation=cv2.INTER_LINEAR)
        if state.small is not None:
            motion = estimate_motion(state.small, small, state.similarity)
            change = cv2.norm(small, state.small, cv2.NORM_INF)
        state.small, state.similarity = small, motion.similarity if motion else None
        if state.shots.update(structure_of(small), thumbnail, time_s, motion):
            state.shot -= time_s - state.shot_start_s < SHORTEST_SHOT_S
            self.begin_shot(time_s)
            motion = None
        state.repeated = change < min(REPEAT_SHARE * state.change, REPEAT_WITHIN)
        state.change = state.change * REPEAT_FADE - REPEAT_DROP if state.repeated else change
        state.time_s = time_s
        return motion

    def _follow(
        self, estimate: PoseEstimate, grey: Array, motion: Motion | None, step_s: float, hurry: bool
    ) -> PaintFit:
        """One step of the filter."""
        state, (height, width) = self.state, grey.shape
        predicted = predict(estimate, motion, step_s, state.time_s - state.fitted_s, height / width, self._pitch)
        steady = motion is not None and state.fitted_s - state.on_paint_s < STEADY_FRAMES * step_s
        state.fitted_s = state.time_s
        reaches = STEADY_REACHES if steady else UNSTEADY_REACHES
        paint = refine_on_paint(grey, predicted.pose, predicted, self._pitch, reaches)
        misses_paint = paint.probes >= MIN_PROBES and paint.support < FINE_SUPPORT
        saves_time = hurry or self._config.paint_every_s >= LOOSEN_EVERY_S  # or every fit would be made twice
        if misses_paint and state.time_s - state.loosened_s >= (RARELY_LOOSEN_S if saves_time else LOOSEN_EVERY_S):
            state.loosened_s, paint = state.time_s, self._loosened(grey, paint)
        self._accept(paint, predicted, has_flow=motion is not None)
        return paint

    def _loosened(self, grey: Array, paint: PaintFit) -> PaintFit:
        """Fit again with a wider prior, since new markings can show that the learnt position is wrong."""
        prior = PoseEstimate(paint.estimate.pose, paint.estimate.covariance + np.diag(LOOSENING**2))
        loose = refine_on_paint(grey, prior.pose, prior, self._pitch, LOOSENED_REACHES)
        better = loose.hits > LOOSENED_GAIN * paint.hits + LOOSENED_EXTRA_HITS and loose.support > paint.support
        return loose if better else paint

    def _accept(self, paint: PaintFit, predicted: PoseEstimate, has_flow: bool) -> None:
        """Keep the fit unless the paint contradicts it, and drop a camera that has had no evidence for too long."""
        state, judged, bridge_s = self.state, paint.probes >= MIN_PROBES, self._config.bridge_s
        contradicted = judged and paint.support < LOST_SUPPORT
        state.estimate = predicted if contradicted else paint.estimate
        if judged and paint.support >= GOOD_SUPPORT:
            state.on_paint_s = state.time_s
            state.known = state.estimate if self._settled and not state.ignores_names else state.known
        if (judged and not contradicted) or (state.from_user and has_flow):
            state.plausible_s = state.time_s
        patience_s = bridge_s if has_flow and not contradicted else min(LOST_FOR_S, bridge_s)
        if state.time_s - state.plausible_s > patience_s:
            state.estimate, state.from_user = None, False

    @property
    def _settled(self) -> bool:
        return self.state.time_s - self.state.found_s > SETTLED_AFTER_S

    def _adopt(self, estimate: PoseEstimate, from_user: bool = False, ignores_names: bool = False) -> None:
        state = self.state
        state.estimate, state.from_user, state.ignores_names = estimate, from_user, ignores_names
        state.fit_error, state.contradictions, state.height_failures = None, 0, 0
        state.found_s = state.fitted_s = state.on_paint_s = state.plausible_s = state.time_s

    def _check_is_due(self, paint: PaintFit | None, is_close: bool) -> bool:
        state, config = self.state, self._config
        is_eager = state.estimate is None and not is_close and state.time_s - state.shot_start_s < EAGER_S
        if state.checked_s is None or is_eager:
            return True
        fine = state.estimate is not None and paint is not None and paint.support >= STABLE_SUPPORT
        fine &= not state.contradictions
        every_s = config.check_every_s if fine or is_close else config.search_every_s
        return state.time_s - state.checked_s >= every_s - TIME_ROUNDING_S

    def _check(self, picture: Picture, grey: Array, paint: PaintFit | None, now: PastFrame, is_close: bool) -> None:
        """Run the marking network: find a camera if there is none, and replace or drop one that has drifted."""
        state, pitch = self.state, self._pitch
        state.checked_s, markings, tracked = state.time_s, now.markings, None
        assert markings is not None
        if paint is not None and state.estimate is not None:
            tracked = judge(paint, markings, pitch)
            state.ignores_names &= tracked.explained <= CONFIRMED_EXPLAINED
            tracked = judge(paint, markings.unnamed, pitch) if state.ignores_names else tracked
        best = tracked
        if tracked is None or tracked.explained <= CONFIRMED_EXPLAINED or tracked.paint.support < GOOD_SUPPORT:
            best = self._best_solution(markings, grey)
            if needs_wider_search(best) and (tracked is None or tracked.paint.support < GOOD_SUPPORT):
                best = better_of(best, self._wider_search(now, grey, is_close))
            if best:
                state.review.orientation.update(picture, state.time_s, best, self._solve_alone)
            if state.review.orientation.is_upside_down:
                state.estimate = None
            elif best and best.trusted and self._suits_people(best, picture) and self._beats(best, tracked, markings):
                self._replace(best, markings)
            elif tracked:
                self._contradict(tracked, markings)
        else:
            state.contradictions = 0
        state.fit_error = None if state.estimate is None else fit_error(state.estimate.pose, markings, pitch)
        is_main_camera = best is not None and not best.ignores_names and best.explained >= MIN_EXPLAINED
        if best and is_main_camera and state.review.survey.is_due(state.time_s):
            state.review.survey.add(measure_pitch(best.pose, markings, grey, pitch), state.time_s, state.shot)

    def _best_solution(self, markings: Markings, grey: Array) -> Solution | None:
        """The better of two searches: over the main stand, and at the last known position."""
        anywhere, known = solve(markings, grey, self._pitch), self.state.known
        there = solve(markings, grey, self._pitch, known) if known else None
        if anywhere is None or there is None:
            return anywhere
        is_there = (there.trusted, there.quality + KNOWN_POSITION_BONUS) > (anywhere.trusted, anywhere.quality)
        return there if is_there else anywhere

    def _wider_search(self, now: PastFrame, grey: Array, is_close: bool) -> Solution | None:
        """A trusted camera from anywhere around the pitch, or from the markings that the shot has shown so far."""
        state = self.state
        assert now.markings is not None
        is_close_up = is_close and state.shot > 0 and state.time_s - state.shot_start_s < CLOSE_UP_S
        is_hopeless = bool(state.history) and state.time_s - state.history[0].time_s > HOPELESS_AFTER_S
        every_s = RARE_WIDE_SEARCH_S if is_hopeless else WIDE_SEARCH_EVERY_S
        if is_close_up or not is_due(state.searched_widely_s, state.time_s, every_s):
            return None
        state.searched_widely_s = state.time_s
        found = solve_anywhere(now.markings, grey, self._pitch)
        if found is None and (pooled := pooled_markings(state.history, now)):
            found = self._best_solution(pooled, grey)
            return found if found and found.trusted else solve_anywhere(pooled, grey, self._pitch)
        return found

    def _suits_people(self, solution: Solution, picture: Picture) -> bool:
        state = self.state
        if state.people is None or state.time_s - state.people_s > PEOPLE_STAY_S:
            return True
        heights = heights_seen(to_camera(solution.pose, picture.width, picture.height), state.people, self._pitch)
        if heights is None or heights.are_possible:
            return True
        state.review.note_heights(heights)
        return False

    def _error(self, solution: Solution, markings: Markings) -> float:
        return fit_error(solution.pose, markings, self._pitch) or 0.0

    def _beats(self, found: Solution, tracked: Solution | None, markings: Markings) -> bool:
        if tracked is None or found.quality >= tracked.quality + BETTER_BY:
            return True
        new, old = self._error(found, markings), self._error(tracked, markings)
        return old > POOR_FIT and new < old / 2 and found.quality > tracked.quality

    def _replace(self, found: Solution, markings: Markings) -> None:
        state = self.state
        old = state.estimate if self._settled else None
        if old is not None and differ(found.pose, old.pose, markings.aspect, self._pitch, ANOTHER_VIEW):
            self.begin_shot(state.time_s)  # a dissolve too slow for the shot detector
        self._adopt(found.paint.estimate, ignores_names=found.ignores_names)

    def _contradict(self, tracked: Solution, markings: Markings) -> None:
        """Drop a camera that keeps missing most markings: one line can hold a wrong one in place."""
        state = self.state
        is_far = len(markings.points) >= CLEAR_POINTS and self._error(tracked, markings) > WRONG_FIT
        state.contradictions = state.contradictions + 1 if is_far and tracked.covered < COVERED_ALL else 0
        if state.contradictions >= MOST_CONTRADICTIONS:
            state.estimate = None
            state.review.note_fit(WRONG_FIT, is_on_paint=False)
