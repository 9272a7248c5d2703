"""Finds a frame's ball candidates, where motion and the guide say that the ball may be."""

from dataclasses import dataclass, field, replace

from calibration.camera import Camera
from calibration.pitch import Pitch
from calibration.tracker import CameraFrame
from common.arrays import Array
from common.picture import Picture
from common.runtime import RuntimeConfig
from common.timing import is_due
from detector.appearance import BallAppearance
from detector.config import DetectorConfig
from detector.detections import BallCandidates, DetectsObjects
from detector.evidence import combined, motion_evidence
from detector.motion.finder import EarlierFrame, MotionDetector, Reach
from detector.regions.search import PlayArea, RegionProposals, Search
from filter import Observation
from pipeline.perception.ball_ranking import Ranked, rank
from pipeline.perception.guide_history import GuideHistory, ResumableGuide
from tracking_players import People
from tracking_players.tracking.ground import assistant_referees, height_in_pixels
from tracking_players.tracking.play_area import play_area

NEARLY_IN_VIEW = 1 / 50  # image widths; a crop around a place this far outside still shows the picture's edge
AREA_EVERY_S = 0.2  # the scale of the picture, and the pitch's part of it, change slowly
HURRIED_PROPOSALS_S = 0.2  # in a hurry, between searches for motion away from a ball that is followed


@dataclass
class BallSearchState:
    shot: int = 0
    earlier: list[EarlierFrame] = field(default_factory=list)
    # When the motion network last ran at all, on proposals, and everywhere; the detector on a crop, and on the pitch.
    motion_s: float | None = None
    proposals_s: float | None = None
    everywhere_s: float | None = None
    close_s: float | None = None
    swept_s: float | None = None
    area: PlayArea | None = None
    area_s: float | None = None
    guide: GuideHistory = field(default_factory=GuideHistory)
    appearance: BallAppearance = field(default_factory=BallAppearance)  # it outlasts a cut


class BallSearch:
    def __init__(self, detector: DetectsObjects, config: DetectorConfig, pitch: Pitch, runtime: RuntimeConfig) -> None:
        self._config, self._pitch, self._search = config, pitch, Search(detector, config)
        self._motion = MotionDetector(config, runtime) if config.streaks else None
        self.restore(BallSearchState())

    def snapshot(self) -> BallSearchState:
        return replace(self._state, earlier=self._motion.earlier if self._motion else [], guide=self._guide.history)

    def restore(self, state: BallSearchState) -> None:
        self._state = replace(state, earlier=[], guide=GuideHistory())
        self._guide = ResumableGuide(self._pitch, state.guide)
        if self._motion:
            self._motion.earlier = state.earlier

    def recover(self) -> None:
        """After a frame that failed, the guide cannot be trusted, and the earlier frames no longer align."""
        self._guide = ResumableGuide(self._pitch, GuideHistory())
        if self._motion:
            self._motion.follow(None)

    def __call__(
        self,
        picture: Picture | None,
        view: CameraFrame,
        seen: Observation,
        people: People,
        known: BallCandidates,
        hurry: bool = False,
    ) -> BallCandidates:
        """Without a `picture`, it only keeps up with the camera and the ball.

        `known` came with the people. In a `hurry`, the whole pitch is not searched, and fewer crops are.
        """
        if view.shot != self._state.shot:
            self.restore(BallSearchState(view.shot, appearance=self._state.appearance))
        elif self._guide.is_full:
            self._guide = ResumableGuide(self._pitch, GuideHistory())
        if self._motion:
            self._motion.follow(view.flow.homography if view.flow else None)
        found = None
        if picture is not None and view.camera is not None:
            found = self._find(picture, seen.time_s, view.camera, people.boxes, known, hurry)
        known = found.balls if found else known[: self._config.max_candidates]
        assistants = people.ids[assistant_referees(people, self._pitch)]
        self._guide.update(replace(seen, candidates=known.rows, officials=set(assistants.tolist())))
        if found and self._config.appearance and (ball := self._guide.sure_candidate) is not None:
            self._state.appearance = found.teach(self._state.appearance, ball)
        return known

    def _find(
        self, picture: Picture, time_s: float, camera: Camera, people: Array, seen: BallCandidates, hurry: bool
    ) -> Ranked:
        state, config, guide = self._state, self._config, self._guide
        if state.area is None or is_due(state.area_s, time_s, AREA_EVERY_S):
            state.area, state.area_s = play_area(camera, self._pitch), time_s
        area = state.area
        moving, person_height = BallCandidates(), area.person_height if area else 0.0
        if not guide.lost:
            state.swept_s = state.everywhere_s = time_s
        elif area and not hurry and is_due(state.swept_s, time_s, config.search_every_s):
            # Also as a shot begins, often with a ball at rest that shows no motion.
            seen, state.swept_s = self._search.sweep(picture, area, seen), time_s
        expected, reach = _in_picture(guide.expected, camera), None
        if self._motion and area and is_due(state.motion_s, time_s, config.motion_every_s):
            reach = self._next_reach(time_s, hurry)
            goal = _in_picture(guide.goal_to_watch, camera).pixels
            moving = self._motion.detect(picture, time_s, person_height, expected.pixels, people, reach, goal)
            moving = self._as_evidence(moving, people)

        def ranked() -> Ranked:
            return rank(combined(seen, moving, person_height), picture, camera, state.appearance, guide)

        found, crops = ranked(), min(config.ball_crops, 1) if hurry else config.ball_crops
        places, crops = guide.proposals(camera, found.plausible, crops)
        if is_due(state.close_s, time_s, config.ball_every_s) or not guide.confirms(camera, found.plausible):
            seen, state.close_s = self._search.in_crops(picture, _in_picture(places, camera), crops, seen), time_s
            found = ranked()
        if self._motion and reach is Reach.EXPECTED and not (hurry or guide.confirms(camera, found.plausible)):
            # It may have been kicked out of its patch, and a shot's first frames matter most.
            moving = self._motion.look_again(picture, expected.pixels, people, Reach.PROPOSALS)
            moving, state.proposals_s = self._as_evidence(moving, people), time_s
            found = ranked()
        guide.note(camera, found.plausible)
        return found.best(config.max_candidates)

    def _as_evidence(self, moving: BallCandidates, people: Array) -> BallCandidates:
        moving = motion_evidence(moving, people)
        return moving[moving.scores >= self._config.min_ball_score]

    def _next_reach(self, time_s: float, hurry: bool) -> Reach:
        state = self._state
        state.motion_s = time_s
        every_s = max(
            self._config.stirs_every_s * self._guide.is_sure, HURRIED_PROPOSALS_S * (hurry and not self._guide.lost)
        )
        if not is_due(state.proposals_s, time_s, every_s):
            return Reach.EXPECTED
        state.proposals_s = time_s
        if hurry or not is_due(state.everywhere_s, time_s, self._config.search_every_s / 2):
            return Reach.PROPOSALS
        state.everywhere_s = time_s
        return Reach.EVERYWHERE


def _in_picture(places: Array, camera: Camera) -> RegionProposals:
    pixels = camera.project(places)
    visible = camera.in_view(pixels, NEARLY_IN_VIEW * camera.width)
    return RegionProposals(pixels[visible], height_in_pixels(camera, places[visible, :2]))
