"""Finds a moving ball anywhere in the picture, by a small network that compares the frame with two earlier ones."""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path

import cv2
import numpy as np

from common.arrays import Array
from common.picture import Picture, resize, size_at_width
from common.runtime import RuntimeConfig, load_network
from detector.config import DetectorConfig
from detector.detections import BallCandidates
from detector.motion.cue import CHANNELS, GRID, STRIDE, UNCHANGED, motion_input
from detector.motion.patches import PATCH, align_patches, patch_colours, patch_corners, peaks_in_picture, tinted
from detector.motion.peaks import peaks_of
from detector.motion.proposals import propose_motion

SHIPPED_WEIGHTS = Path(__file__).parents[1] / "weights" / "motion.onnx"
STEP_S = 0.04  # between the compared frames, whatever the frame rate, as in training
SHORTEST_STEP_S = 0.025  # in less time a ball has hardly moved
MEMORY_S = 0.3  # older frames no longer align; this allows for frames that a live run skips
WIDTHS = (512, 640, 768, 896, 1024, 1152, 1280, 1536)  # few, so that the back end's kernel cache stays warm
SHARED_WIDTH, SHARED_WITHIN = 960, 1.3  # calibration's image is reused, if at most this factor too small
TALLEST = 70  # pixels; nor may a player be taller in it, since the network was trained on few taller ones
MOST = 4  # candidates in a frame
MOST_EXPECTED = 3  # places that get a patch whether or not something moves there
NO_PLACES, NO_PEOPLE = np.empty((0, 2)), np.empty((0, 4))


class Reach(Enum):
    """How much of the picture the network is run on."""

    EXPECTED = auto()  # patches where the ball is expected
    PROPOSALS = auto()  # and wherever else in the picture something small moves most
    EVERYWHERE = auto()


@dataclass
class EarlierFrame:
    time_s: float
    grey: Array
    half: Array  # the same at half the size
    to_now: Array  # (3, 3) homography onto the newest frame, in image widths from the top left corner


class MotionDetector:
    def __init__(self, config: DetectorConfig, runtime: RuntimeConfig) -> None:
        weights = Path(config.motion_weights or SHIPPED_WEIGHTS)
        usual = [(count, PATCH, PATCH, CHANNELS) for count in (1, config.motion_patches) if config.motion_patches]
        self._config, self._network = config, load_network(weights, runtime, usual_shapes=usual)
        self.earlier: list[EarlierFrame] = []  # oldest first
        self._compared: tuple[EarlierFrame, EarlierFrame] | None = None  # with the newest

    def follow(self, homography: Array | None) -> None:
        """Take how the picture moved into the new frame; None if that is unknown. Call it for repeated frames too."""
        self.earlier = [replace(old, to_now=homography @ old.to_now) for old in self.earlier if homography is not None]

    def detect(
        self,
        picture: Picture,
        time_s: float,
        person_height: float,
        expected: Array = NO_PLACES,
        people: Array = NO_PEOPLE,
        reach: Reach = Reach.PROPOSALS,
        watched: Array = NO_PLACES,
    ) -> BallCandidates:
        """Best first, without sizes. `person_height` is a typical player's in pixels, and sets the scale.

        The ball is `expected` at these pixels, and seldom moves inside the boxes of `people`. The `watched` pixels, of
        which about two share a patch, get extra patches: proposals miss a faint ball before a net or restless boards.
        """
        width, height = size_at_width(picture, self._working_width(picture.width, person_height))
        grey = picture.grey((width, height)).copy()  # it is kept, and the picture's buffer may be reused
        now = EarlierFrame(time_s, grey, resize(grey, (width // 2, max(height // 2, 1))), np.eye(3))
        self.earlier = [old for old in self.earlier if time_s - old.time_s <= MEMORY_S]
        previous = self._a_step_before(now)
        oldest = previous and self._a_step_before(previous)
        self.earlier = [old for old in self.earlier if oldest is None or old.time_s >= oldest.time_s] + [now]
        self._compared = (previous, oldest) if previous and oldest else None
        return self.look_again(picture, expected, people, reach, watched)

    def look_again(
        self, picture: Picture, expected: Array, people: Array, reach: Reach, watched: Array = NO_PLACES
    ) -> BallCandidates:
        """Searches the picture that `detect` was last given, usually with a wider `reach`."""
        if self._compared is None:
            return BallCandidates()
        (previous, oldest), now = self._compared, self.earlier[-1]
        grey, (height, width) = now.grey, now.grey.shape
        expected, zoom = expected[:MOST_EXPECTED], np.array([width / picture.width, height / picture.height])
        if reach is Reach.EVERYWHERE or not self._config.motion_patches or height < PATCH:
            aligned = (_aligned(old.grey, old.to_now, grey) for old in (previous, oldest))
            found = self._in_whole(motion_input(picture.view((width, height)), *aligned))
        elif reach is Reach.EXPECTED:
            corners = patch_corners(expected * zoom, (width, height), MOST_EXPECTED)
            found = self._in_patches(picture, corners, grey, previous, oldest)
        else:
            newer, older = (_aligned(old.half, old.to_now, now.half) for old in (previous, oldest))
            motion = 2 * propose_motion(now.half, newer, older, people * zoom[[0, 1, 0, 1]] / 2)
            places = np.concatenate([expected * zoom, watched * zoom, motion])
            corners = patch_corners(places, (width, height), self._config.motion_patches + len(watched) // 2)
            found = self._in_patches(picture, corners, grey, previous, oldest)
        return BallCandidates(found.pixels / zoom, found.diameters, found.scores)

    def _working_width(self, full_width: int, person_height: float) -> int:
        wanted = full_width * min(self._config.motion_height / person_height, self._config.max_enlargement)
        if wanted / SHARED_WITHIN < SHARED_WIDTH < full_width * TALLEST / person_height:
            return SHARED_WIDTH
        return min(WIDTHS, key=lambda width: abs(width - wanted))

    def _a_step_before(self, frame: EarlierFrame) -> EarlierFrame | None:
        options = [old for old in self.earlier if frame.time_s - old.time_s >= SHORTEST_STEP_S]
        return min(options, key=lambda old: abs(frame.time_s - old.time_s - STEP_S), default=None)

    def _in_whole(self, cue: Array) -> BallCandidates:
        height = len(cue)
        cue = np.pad(cue, ((0, -height % GRID), (0, 0), (0, 0)), constant_values=UNCHANGED) if height % GRID else cue
        return BallCandidates.of_rows(peaks_of(self._network(cue[None])[0][:, :, : height // STRIDE])[:MOST, 1:])

    def _in_patches(self, picture: Picture, corners: Array, grey: Array, *earlier: EarlierFrame) -> BallCandidates:
        """The patches are stacked into one tall image, so that each OpenCV call handles all of them."""
        if not (count := len(corners)):
            return BallCandidates()
        size, layers = grey.shape[::-1], np.empty((3, count, PATCH, PATCH), np.uint8)
        layers[:] = [grey[top : top + PATCH, left : left + PATCH] for left, top in corners.tolist()]
        for old, patches in zip(earlier, layers[1:], strict=True):
            align_patches(old.grey, _in_indices(old.to_now, old.grey.shape[1], size[0]), corners, patches)
        now, previous, oldest = layers.reshape(3, -1, PATCH)
        cue = motion_input(tinted(now, patch_colours(picture, corners, size)), previous, oldest)
        return peaks_in_picture(peaks_of(self._network(cue.reshape(count, PATCH, PATCH, -1))[0]), corners, size)[:MOST]


def _in_indices(to_now: Array, old_width: int, width: int) -> Array:
    """`to_now`, converted from image widths to OpenCV's pixel indices."""
    to_indices = np.array([[width, 0, -0.5], [0, width, -0.5], [0, 0, 1]])
    return np.asarray(to_indices @ to_now @ [[1, 0, 0.5], [0, 1, 0.5], [0, 0, old_width]])


def _aligned(old: Array, to_now: Array, now: Array) -> Array:
    """An earlier frame, warped onto `now`. Parts that it did not cover are copied from `now`, and so show no motion."""
    warp = _in_indices(to_now, old.shape[1], now.shape[1])
    aligned, (rows, columns) = cv2.warpPerspective(old, warp, now.shape[::-1]), old.shape
    # A transparent border would take twice as long.
    corners = np.array([[[0.0, 0], [columns - 1, 0], [0, rows - 1], [columns - 1, rows - 1]]])
    (u0, v0), (u1, v1), (u2, v2), (u3, v3) = cv2.perspectiveTransform(corners, warp)[0].tolist()
    left, top, right, bottom = (
        max(math.ceil(side), 0) for side in (max(u0, u2), max(v0, v1), min(u1, u3), min(v2, v3))
    )
    for unseen in np.s_[:top, bottom:]:
        aligned[unseen] = now[unseen]
    for unseen in np.s_[:left, right:]:
        aligned[:, unseen] = now[:, unseen]
    return aligned
