"""Finds a moving ball anywhere in the picture, by a small network that compares the frame with two earlier ones."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from common.arrays import Array, Image
from common.picture import Picture, size_at_width
from common.runtime import RuntimeConfig, load_network
from detector.config import DetectorConfig
from detector.detections import BallCandidates
from detector.motion_cue import GRID, STRIDE, UNCHANGED, grey_of, motion_input

SHIPPED_WEIGHTS = Path(__file__).with_name("weights") / "motion.onnx"
STEP_S = 0.04  # between the compared frames, whatever the frame rate, as in training
SHORTEST_STEP_S = 0.025  # in less time a ball has hardly moved
MEMORY_S = 0.3  # older frames no longer align; this allows for frames that a live run skips
WIDTHS = (512, 640, 768, 896, 1024, 1152, 1280, 1536)  # few, so that the back end's kernel cache stays warm
MIN_SCORE = 0.1
PEAK_CELLS = np.ones((5, 5), np.uint8)  # a streak spans several cells, and is one candidate
MOST = 4  # candidates in a frame


@dataclass
class EarlierFrame:
    time_s: float
    grey: Array
    to_now: Array  # (3, 3) homography onto the newest frame, in image widths from the top left corner


class MotionDetector:
    def __init__(self, config: DetectorConfig, runtime: RuntimeConfig) -> None:
        self._config, self._network = config, load_network(Path(config.motion_weights or SHIPPED_WEIGHTS), runtime)
        self.earlier: list[EarlierFrame] = []  # oldest first

    def follow(self, homography: Array | None) -> None:
        """Take how the picture moved into the new frame; None if that is unknown. Call it for repeated frames too."""
        if homography is None:
            self.earlier = []
        else:
            self.earlier = [EarlierFrame(old.time_s, old.grey, homography @ old.to_now) for old in self.earlier]

    def detect(self, picture: Picture, time_s: float, person_height: float) -> BallCandidates:
        """Best first, without sizes. `person_height` is a typical player's in pixels, and sets the scale."""
        wanted = picture.width * min(self._config.motion_height / person_height, self._config.max_enlargement)
        image = picture.view(size_at_width(picture, min(WIDTHS, key=lambda width: abs(width - wanted))))
        now = EarlierFrame(time_s, grey_of(image), np.eye(3))
        self.earlier = [old for old in self.earlier if time_s - old.time_s <= MEMORY_S]
        previous = self._a_step_before(now)
        oldest = previous and self._a_step_before(previous)
        self.earlier = [old for old in self.earlier if oldest is None or old.time_s >= oldest.time_s] + [now]
        if previous is None or oldest is None:
            return BallCandidates()
        pixels, scores = self._peaks(image, _aligned(previous, now.grey), _aligned(oldest, now.grey))
        zoom = np.array(image.shape[1::-1]) / [picture.width, picture.height]
        return BallCandidates(pixels / zoom, np.full(len(scores), np.nan), scores)

    def _a_step_before(self, frame: EarlierFrame) -> EarlierFrame | None:
        options = [old for old in self.earlier if frame.time_s - old.time_s >= SHORTEST_STEP_S]
        return min(options, key=lambda old: abs(frame.time_s - old.time_s - STEP_S), default=None)

    def _peaks(self, image: Image, previous: Array, oldest: Array) -> tuple[Array, Array]:
        cue, height = motion_input(image, previous, oldest), len(image)
        cue = np.pad(cue, ((0, -height % GRID), (0, 0), (0, 0)), constant_values=UNCHANGED) if height % GRID else cue
        logit, offset_x, offset_y = self._network(cue[None])[0][0, :, : height // STRIDE]
        is_peak = (logit >= cv2.dilate(logit, PEAK_CELLS)) & (logit > np.log(MIN_SCORE / (1 - MIN_SCORE)))
        rows, columns = np.nonzero(is_peak)
        best = np.argsort(-logit[rows, columns], kind="stable")[:MOST]
        cells = rows[best], columns[best]
        pixels = (np.c_[columns[best] + offset_x[cells], rows[best] + offset_y[cells]] + 0.5) * STRIDE
        return pixels, 1 / (1 + np.exp(-logit[cells].astype(float)))


def _aligned(old: EarlierFrame, now: Array) -> Array:
    """The earlier frame as the camera would show it now. What it did not show counts as unchanged."""

    def to_indices(grey: Array) -> Array:
        return np.array([[grey.shape[1], 0, -0.5], [0, grey.shape[1], -0.5], [0, 0, 1]])

    warp = to_indices(now) @ old.to_now @ np.linalg.inv(to_indices(old.grey))
    return cv2.warpPerspective(old.grey, warp, now.shape[::-1], now.copy(), borderMode=cv2.BORDER_TRANSPARENT)
