"""A frame's ball candidates and shirt numbers. They need its camera and people, which need nothing of them.

So they can be read behind those, on another core: in a thread, or in the companion process, with the same results.
"""

import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from calibration.tracker import CameraFrame
from common.arrays import Array
from common.picture import Picture, use_one_thread
from common.runtime import RuntimeConfig
from detector.config import DetectorConfig
from detector.detections import BallCandidates, DetectsObjects
from detector.plugin import ball_detector
from filter import Observation
from pipeline.config import Config
from pipeline.perception.ball import BallSearch, BallSearchState
from pipeline.perception.companion import Companion
from tracking_players import People
from tracking_players.shirts.reader import ShirtReader
from tracking_players.shirts.turns import Turns

MOST_PIXELS = 2560 * 1440  # copying a larger frame costs more than waiting for Python's lock


class Details(NamedTuple):
    candidates: Array
    readings: Array


@dataclass
class DetailsState:
    ball: BallSearchState
    shirts: Turns


class DetailReader:
    def __init__(self, config: Config, runtime: RuntimeConfig, of_people: DetectsObjects | None = None) -> None:
        use_one_thread()  # in the companion too
        detector, tracking = ball_detector(config.detector, runtime, of_people), config.tracking
        self._ball = BallSearch(detector, config.detector, config.pitch.build(), runtime)
        self._turns = Turns(tracking.shirt_every_s)
        self._shirts = ShirtReader(tracking.shirt_weights, runtime) if tracking.shirts else None

    def snapshot(self) -> DetailsState:
        return DetailsState(self._ball.snapshot(), copy.deepcopy(self._turns))

    def restore(self, state: DetailsState) -> None:
        self._ball.restore(state.ball)
        self._turns = state.shirts

    def forget_motion(self) -> None:
        self._ball.forget_motion()

    def read(
        self,
        picture: Picture | None,
        view: CameraFrame,
        seen: Observation,
        people: People,
        key_frame: bool,
        hurry: bool,
    ) -> Details:
        """`seen` has the candidates that came with the people. A frame that is not searched needs no `picture`."""
        readings = people.readings
        if self._shirts and key_frame and picture is not None:
            readings = self._turns.read_due(self._shirts, picture, seen.time_s, people.ids, people.boxes)
        known = BallCandidates.of_rows(seen.candidates)
        return Details(self._ball(picture, view, seen, people, known, hurry).rows, readings)


def is_better_apart(config: DetectorConfig, pixels: int) -> bool:
    """On the CPU. A detector of the user's own, like a GPU, may not bear being used by two processes."""
    return pixels <= MOST_PIXELS and not config.plugin and config.backend == "onnx"


class DetailReaderApart:
    """As `DetailReader`."""

    def __init__(self, companion: Companion, config: Config, runtime: RuntimeConfig) -> None:
        self._companion = companion
        companion.hold(partial(DetailReader, config, runtime))

    def snapshot(self) -> DetailsState:
        state: DetailsState = self._companion.call("snapshot")
        return state

    def restore(self, state: DetailsState) -> None:
        self._companion.call("restore", state)

    def forget_motion(self) -> None:
        self._companion.call("forget_motion")

    def read(self, picture: Picture | None, view: CameraFrame, *others: object) -> Details:
        details: Details = self._companion.call("read", picture, replace(view, glance=None), *others, lent=True)
        return details
