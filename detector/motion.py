"""Finds a moving ball anywhere in the picture, by a small network that compares the frame with two earlier ones."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

import cv2
import numpy as np

from common.arrays import Array
from common.compiled import kernel
from common.picture import Picture, resize, size_at_width
from common.runtime import RuntimeConfig, load_network
from detector.config import DetectorConfig
from detector.detections import BallCandidates
from detector.motion_cue import CHANNELS, GRID, STRIDE, UNCHANGED, motion_input
from detector.stirs import stirring

SHIPPED_WEIGHTS = Path(__file__).with_name("weights") / "motion.onnx"
STEP_S = 0.04  # between the compared frames, whatever the frame rate, as in training
SHORTEST_STEP_S = 0.025  # in less time a ball has hardly moved
MEMORY_S = 0.3  # older frames no longer align; this allows for frames that a live run skips
WIDTHS = (512, 640, 768, 896, 1024, 1152, 1280, 1536)  # few, so that the back end's kernel cache stays warm
SHARED_WIDTH, SHARED_WITHIN = 960, 1.3  # calibration has made this one already; it serves within this factor
MIN_SCORE = 0.1
PEAK_REACH = 2  # cells each way; a streak spans several, and is one candidate
MOST = 4  # candidates in a frame
PATCH = 64  # pixels; just enough to show the network the player that a boot belongs to
PATCH_RIM = 10  # pixels, in which it sees too little to be believed
SAME_PATCH = 18  # pixels; a place this near a patch's middle needs no patch of its own
PLACES_PER_PATCH = 8  # that are considered; one thing seldom stirs in more
MOST_CUT_OUT = 10  # patches; for more, the whole picture's colours are converted sooner than theirs one by one
MOST_EXPECTED = 3  # places that get a patch whether or not something stirs there
NO_PLACES, NO_PEOPLE = np.empty((0, 2)), np.empty((0, 4))
_PATCH_CORNERS = np.array([[0.0, 0], [PATCH, 0], [0, PATCH], [PATCH, PATCH]])
_TO_WARP = (
    np.array([[-1, -1, PATCH], [1, 0, 0], [0, 1, 0], [0, 0, 0]]) / PATCH
)  # from where those are, to an affine map


class Reach(Enum):
    """What the network sees."""

    EXPECTED = auto()  # patches where the ball is expected
    STIRS = auto()  # and wherever else in the picture something small stirs most
    EVERYWHERE = auto()


@dataclass
class EarlierFrame:
    time_s: float
    grey: Array
    half: Array  # the same at half the size
    to_now: Array  # (3, 3) homography onto the newest frame, in image widths from the top left corner

    def followed(self, homography: Array) -> "EarlierFrame":
        return EarlierFrame(self.time_s, self.grey, self.half, homography @ self.to_now)


class MotionDetector:
    def __init__(self, config: DetectorConfig, runtime: RuntimeConfig) -> None:
        weights = Path(config.motion_weights or SHIPPED_WEIGHTS)
        usual = [(count, PATCH, PATCH, CHANNELS) for count in (1, config.motion_patches) if config.motion_patches]
        self._config, self._network = config, load_network(weights, runtime, usual_shapes=usual)
        self.earlier: list[EarlierFrame] = []  # oldest first
        self._compared: tuple[EarlierFrame, EarlierFrame] | None = None  # with the newest

    def follow(self, homography: Array | None) -> None:
        """Take how the picture moved into the new frame; None if that is unknown. Call it for repeated frames too."""
        self.earlier = [] if homography is None else [old.followed(homography) for old in self.earlier]

    def detect(
        self,
        picture: Picture,
        time_s: float,
        person_height: float,
        expected: Array = NO_PLACES,
        people: Array = NO_PEOPLE,
        reach: Reach = Reach.STIRS,
    ) -> BallCandidates:
        """Best first, without sizes. `person_height` is a typical player's in pixels, and sets the scale.

        The ball is `expected` at these pixels, and seldom stirs inside the boxes of `people`.
        """
        wanted = picture.width * min(self._config.motion_height / person_height, self._config.max_enlargement)
        is_near_shared = 1 / SHARED_WITHIN < wanted / SHARED_WIDTH < SHARED_WITHIN
        nearest = SHARED_WIDTH if is_near_shared else min(WIDTHS, key=lambda width: abs(width - wanted))
        width, height = size_at_width(picture, nearest)
        grey = picture.grey((width, height)).copy()  # it is kept, and a picture may be only lent
        now = EarlierFrame(time_s, grey, resize(grey, (width // 2, max(height // 2, 1))), np.eye(3))
        self.earlier = [old for old in self.earlier if time_s - old.time_s <= MEMORY_S]
        previous = self._a_step_before(now)
        oldest = previous and self._a_step_before(previous)
        self.earlier = [old for old in self.earlier if oldest is None or old.time_s >= oldest.time_s] + [now]
        self._compared = (previous, oldest) if previous and oldest else None
        return self.look_again(picture, expected, people, reach)

    def look_again(self, picture: Picture, expected: Array, people: Array, reach: Reach) -> BallCandidates:
        """At the picture that `detect` was last given."""
        if self._compared is None:
            return BallCandidates()
        (previous, oldest), now = self._compared, self.earlier[-1]
        grey, (height, width) = now.grey, now.grey.shape
        expected, zoom = expected[:MOST_EXPECTED], np.array([width / picture.width, height / picture.height])
        if reach is Reach.EVERYWHERE or not self._config.motion_patches or height < PATCH:
            aligned = (_aligned(old.grey, old.to_now, grey) for old in (previous, oldest))
            found = self._in_whole(motion_input(picture.view((width, height)), *aligned))
        elif reach is Reach.EXPECTED:
            corners = _patch_corners(expected * zoom, (width, height), MOST_EXPECTED)
            found = self._in_patches(picture, corners, grey, previous, oldest)
        else:
            newer, older = (_aligned(old.half, old.to_now, now.half) for old in (previous, oldest))
            stirs = 2 * stirring(now.half, newer, older, people * zoom[[0, 1, 0, 1]] / 2)
            corners = _patch_corners(
                np.concatenate([expected * zoom, stirs]), (width, height), self._config.motion_patches
            )
            found = self._in_patches(picture, corners, grey, previous, oldest)
        return BallCandidates(found.pixels / zoom, found.diameters, found.scores)

    def _a_step_before(self, frame: EarlierFrame) -> EarlierFrame | None:
        options = [old for old in self.earlier if frame.time_s - old.time_s >= SHORTEST_STEP_S]
        return min(options, key=lambda old: abs(frame.time_s - old.time_s - STEP_S), default=None)

    def _in_whole(self, cue: Array) -> BallCandidates:
        height = len(cue)
        cue = np.pad(cue, ((0, -height % GRID), (0, 0), (0, 0)), constant_values=UNCHANGED) if height % GRID else cue
        return BallCandidates.of_rows(_peaks(self._network(cue[None])[0][:, :, : height // STRIDE])[:MOST, 1:])

    def _in_patches(self, picture: Picture, corners: Array, grey: Array, *earlier: EarlierFrame) -> BallCandidates:
        """They lie one below the other, so that each step is taken once for all."""
        if not (count := len(corners)):
            return BallCandidates()
        size, layers = grey.shape[::-1], np.empty((3, count, PATCH, PATCH), np.uint8)
        layers[:] = [grey[top : top + PATCH, left : left + PATCH] for left, top in corners.tolist()]
        for old, patches in zip(earlier, layers[1:], strict=True):
            _align_patches(old, corners, size[0], patches)
        now, previous, oldest = layers.reshape(3, -1, PATCH)
        cue = motion_input(_tinted(now, _colours(picture, corners, size)), previous, oldest)
        return _in_picture(_peaks(self._network(cue.reshape(count, PATCH, PATCH, -1))[0]), corners, size)


def _colours(picture: Picture, corners: Array, size: tuple[int, int]) -> Array:
    """Of the patches of an image of this size, at half of theirs."""
    (width, height), half = size, PATCH // 2
    if len(corners) > MOST_CUT_OUT:
        whole = picture.view((width // 2, height // 2))
        return np.concatenate([whole[top : top + half, left : left + half] for left, top in (corners // 2).tolist()])
    regions = (corners[:, [0, 1, 0, 1]] + [0, 0, PATCH, PATCH]) * ([picture.width / width, picture.height / height] * 2)
    return np.concatenate(
        [picture.view((half, half), tuple(region)) for region in regions.round().astype(int).tolist()]
    )


def _in_picture(peaks: Array, corners: Array, size: tuple[int, int]) -> BallCandidates:
    """The best of the patches' peaks, without those at a rim and those that another patch has too."""
    rows, clear = [], list[list[float]]()
    for patch, u, v, diameter, score in peaks.tolist():
        starts = corners[int(patch)].tolist()
        if all(
            (inside > PATCH_RIM or start == 0) and (inside < PATCH - PATCH_RIM or start + PATCH + STRIDE > end)
            for inside, start, end in zip((u, v), starts, size, strict=True)
        ):
            pixel = [starts[0] + u, starts[1] + v]
            if all(math.dist(pixel, better) >= (PEAK_REACH + 0.5) * STRIDE for better in clear):
                rows.append([*pixel, diameter, score])
            clear.append(pixel)
    return BallCandidates.of_rows(np.array(rows[:MOST]))


def _tinted(grey: Array, colours: Array) -> Array:
    """`grey` in the colours of an image of half its size, which is all that video keeps of them."""
    _, red, blue = cv2.split(cv2.resize(cv2.cvtColor(colours, cv2.COLOR_BGR2YCrCb), grey.shape[::-1]))
    return cv2.cvtColor(cv2.merge([grey, red, blue]), cv2.COLOR_YCrCb2BGR)


def _patch_corners(places: Array, size: tuple[int, int], most: int) -> Array:
    middles: list[tuple[float, float]] = []
    for u, v in places[: PLACES_PER_PATCH * most].tolist():
        if len(middles) == most:
            break
        for x, y in middles:
            if abs(u - x) <= SAME_PATCH and abs(v - y) <= SAME_PATCH:
                break
        else:
            middles.append((u, v))
    corners = np.minimum(np.maximum(np.array(middles).reshape(-1, 2) - PATCH / 2, 0), [side - PATCH for side in size])
    return (corners // STRIDE * STRIDE).astype(int)


def _peaks(maps: Array) -> Array:
    """Of each image's logits and offsets (n, 3, rows, columns): the image's index and a candidate's row, best first."""
    peaks = np.empty((maps[:, 0].size, 5))
    peaks = peaks[: _find_peaks(np.ascontiguousarray(maps, np.float32), peaks)]
    return peaks[(-peaks[:, -1]).argsort(kind="stable")]


@kernel
def _find_peaks(maps: Array, peaks: Array) -> int:
    (images, _, rows, columns), count, least = maps.shape, 0, math.log(MIN_SCORE / (1 - MIN_SCORE))
    for image in range(images):
        for row in range(rows):
            for column in range(columns):
                logit = maps[image, 0, row, column]
                is_peak = logit > least
                if is_peak:
                    for y in range(max(row - PEAK_REACH, 0), min(row + PEAK_REACH + 1, rows)):
                        for x in range(max(column - PEAK_REACH, 0), min(column + PEAK_REACH + 1, columns)):
                            is_peak = is_peak and logit >= maps[image, 0, y, x]
                if is_peak:
                    peak, count = peaks[count], count + 1
                    peak[0], peak[3], peak[4] = image, np.nan, 1 / (1 + math.exp(-np.float64(logit)))
                    peak[1] = (column + maps[image, 1, row, column] + 0.5) * STRIDE
                    peak[2] = (row + maps[image, 2, row, column] + 0.5) * STRIDE
    return count


def _in_indices(to_now: Array, old_width: int, width: int) -> Array:
    to_indices = np.array([[width, 0, -0.5], [0, width, -0.5], [0, 0, 1]])
    return np.asarray(to_indices @ to_now @ [[1, 0, 0.5], [0, 1, 0.5], [0, 0, old_width]])


def _align_patches(old: EarlierFrame, corners: Array, width: int, patches: Array) -> None:
    """Draw over `patches` what an earlier frame showed there. Across so few pixels, a homography is affine."""
    to_old, (rows, columns) = cv2.invert(_in_indices(old.to_now, old.grey.shape[1], width))[1], old.grey.shape
    places = cv2.perspectiveTransform(corners[:, None] + _PATCH_CORNERS, to_old)
    warps = places.transpose(0, 2, 1) @ _TO_WARP
    were_in_view = np.asarray(((places >= 0) & (places < (columns - 1, rows - 1))).all((1, 2)))
    for warp, patch, was_in_view in zip(warps, patches, were_in_view, strict=True):
        border = cv2.BORDER_CONSTANT if was_in_view else cv2.BORDER_TRANSPARENT  # which is slower
        cv2.warpAffine(old.grey, warp, (PATCH, PATCH), patch, cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, border)


def _aligned(old: Array, to_now: Array, now: Array) -> Array:
    """An earlier frame as the camera would show `now`. What it did not show counts as unchanged."""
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
