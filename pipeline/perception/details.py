"""Finds a frame's ball candidates and reads its shirt numbers.

Both need the frame's camera and people, which do not depend on them. So they can run some frames behind, in a thread.
"""

import copy
from dataclasses import dataclass

from calibration.tracker import CameraFrame
from common.arrays import Array
from common.picture import Picture
from common.runtime import RuntimeConfig
from detector.detections import BallCandidates, DetectsObjects
from detector.plugin import ball_detector
from filter import Observation
from pipeline.config import Config
from pipeline.perception.ball import BallSearch, BallSearchState
from tracking_players import People
from tracking_players.shirts.reader import ShirtReader
from tracking_players.shirts.turns import Turns


@dataclass
class DetailsState:
    ball: BallSearchState
    shirts: Turns


class DetailReader:
    def __init__(self, config: Config, runtime: RuntimeConfig, of_people: DetectsObjects | None = None) -> None:
        detector, tracking = ball_detector(config.detector, runtime, of_people), config.tracking
        self._ball = BallSearch(detector, config.detector, config.pitch.build(), runtime)
        self._turns = Turns(tracking.shirt_every_s)
        self._shirts = ShirtReader(tracking.shirt_weights, runtime) if tracking.shirts else None

    def snapshot(self) -> DetailsState:
        return DetailsState(self._ball.snapshot(), copy.deepcopy(self._turns))

    def restore(self, state: DetailsState) -> None:
        self._ball.restore(state.ball)
        self._turns = state.shirts

    def recover(self) -> None:
        self._ball.recover()

    def read(
        self,
        picture: Picture | None,
        view: CameraFrame,
        seen: Observation,
        people: People,
        detection_frame: bool,
        hurry: bool,
    ) -> tuple[Array, Array]:
        """The candidates and the shirt readings. A frame that is not searched needs no `picture`."""
        readings = people.readings
        if self._shirts and detection_frame and picture is not None:
            readings = self._turns.read_due(self._shirts, picture, seen.time_s, people.ids, people.boxes)
        known = BallCandidates.of_rows(seen.candidates)  # those that the people's detector found
        return self._ball(picture, view, seen, people, known, hurry).rows, readings
