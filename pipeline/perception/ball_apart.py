"""The ball's search in the companion process, where that is quicker. Its results are the same."""

from dataclasses import replace
from functools import partial

from calibration.pitch import Pitch
from calibration.tracker import CameraFrame
from common.picture import Picture
from common.runtime import RuntimeConfig, has_gpu
from detector.config import DetectorConfig
from detector.detections import BallCandidates
from detector.plugin import ball_detector
from filter import Observation
from filter.warm_up import load_kernels
from pipeline.perception.ball import BallSearch, BallSearchState
from pipeline.perception.companion import Companion
from tracking_players import People

MOST_PIXELS = 2560 * 1440  # copying a larger frame costs more than waiting for Python's lock


def is_better_apart(config: DetectorConfig, runtime: RuntimeConfig, pixels: int) -> bool:
    """A detector of the user's own, or a GPU, may not bear being used by two processes."""
    return pixels <= MOST_PIXELS and not config.plugin and config.backend == "onnx" and not has_gpu(runtime)


class BallSearchApart:
    """As `BallSearch`."""

    def __init__(self, companion: Companion, config: DetectorConfig, pitch: Pitch, runtime: RuntimeConfig) -> None:
        self._companion = companion
        companion.hold(partial(_search, config, pitch, replace(runtime, device="cpu")))

    def snapshot(self) -> BallSearchState:
        state: BallSearchState = self._companion.call("snapshot")
        return state

    def restore(self, state: BallSearchState) -> None:
        self._companion.call("restore", state)

    def forget_motion(self) -> None:
        self._companion.call("forget_motion")

    def __call__(
        self,
        picture: Picture,
        view: CameraFrame,
        seen: Observation,
        people: People,
        known: BallCandidates,
        hurry: bool = False,
    ) -> BallCandidates:
        given = picture, replace(view, glance=None), seen, people, known, hurry
        found: BallCandidates = self._companion.call("__call__", *given, lent=True)
        return found


def _search(config: DetectorConfig, pitch: Pitch, runtime: RuntimeConfig) -> BallSearch:
    search = BallSearch(ball_detector(config, runtime), config, pitch, runtime)
    load_kernels()  # while the first frame's camera is being found
    return search
