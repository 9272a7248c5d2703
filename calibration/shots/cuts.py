"""Finds where one shot ends and the next begins.

Two things change at a cut: the picture's structure, after the camera's motion is taken out, and its colours. Structure
sees a change from one green view to another, but is never the same twice in a moving close-up. Colours hold through a
close-up. So each is judged against how much it has been changing in this shot.
"""

from dataclasses import dataclass, field

import cv2
import numpy as np

from calibration.motion import Motion, at_width
from calibration.shots.thumbnail import Thumbnail, recoloured, unmixed
from common.arrays import Array
from common.compiled import kernel
from common.picture import quartered

# Structure is compared at a quarter of the size at which motion is measured, which forgives the flow's errors.
FINE_BLUR, COARSE_BLUR = 1, 4  # pixels at that size; structure is the difference between the two
EDGE_CONTRAST = 4  # grey levels at which it saturates, so that banners and black bars do not outweigh the scene
FLAT = 0.02  # structure that is added to any frame, so that two blank ones are alike
LEAST_OVERLAP = 0.3  # share of the picture that two frames must have in common to be compared
TIME_ROUNDING_S = 1e-3  # timestamps are often whole milliseconds

# Similarity is the correlation of two frames' structure. Colour changes are shares of the picture.
CUT_DROP = 0.45  # of the similarity to the frame before, below its least in the recent past
STEADY_STEP = 0.9  # frames of a wide shot are more alike than this
DOUBTFUL_SIMILARITY, DOUBTFUL_FLOW = 0.8, 0.25  # there, below both, with `Motion.agreeing`, is a cut to a similar view
UNLIKE = 0.45  # above this, a change of colours is a fade, a flash or a board's new advert
QUICK_SPAN_S = 0.12  # colours are compared over this span, which holds a cut or a quick dissolve
CUT_COLOURS, CUT_COLOURS_RATIO = 0.28, 1.7  # at least this, and this many times the most in the recent past
SURE_CUT_COLOURS = 0.5  # whatever the past: no motion changes as much, and each stage of a wipe does
YOUNG_CUT_COLOURS = 0.4  # from one frame to the next, in a shot that has no past yet

DISSOLVE_SPAN_S = 0.4  # a dissolve shows only against a frame this much earlier; this is the recent past
DISSOLVE_SIMILARITY = 0.42  # over that span, a main camera stays above 0.6
STEADY_SIMILARITY = 0.65  # a shot is steady while it is above this over that span
STEADY_FOR_S = 0.6  # a close-up changes as much as a dissolve does, but was never steady
MIXED = 0.4  # `unmixed` of a dissolve's middle; motion gives more
DISSOLVE_COLOURS = 0.33  # over that span; a wide shot stays below half of it
DARK = 25  # mean grey level from which a picture fades in; the fade to black before it began its shot


@dataclass
class PastFrame:
    time_s: float
    structure: Array
    to_now: Array  # (3, 3), in image widths
    palette: Array
    layout: Array
    similarity: float | None = None  # to the frame before, in the same shot
    recoloured: float | None = None  # since QUICK_SPAN_S before


@dataclass
class ShotDetector:
    past: list[PastFrame] = field(default_factory=list)
    steady_s: float | None = None
    changed_s: float | None = None

    def update(self, structure: Array, thumbnail: Thumbnail, time_s: float, motion: Motion | None) -> bool:
        """Whether this frame starts a new shot."""
        now = PastFrame(time_s, structure, np.eye(3), thumbnail.palette, thumbnail.layout)
        self._advance(time_s, motion)
        changed = bool(self.past) and (self._breaks(now, motion) or self._recolours(now) or self._dissolves(now))
        if changed:
            self.past, self.steady_s, now.similarity, now.recoloured = [], None, None, None
            self.changed_s = time_s
        self.past.append(now)
        return changed

    def _advance(self, time_s: float, motion: Motion | None) -> None:
        if motion is not None and self.past:
            step = np.concatenate([motion.similarity, [[0, 0, 1]]])
            for frame, to_now in zip(self.past, step @ [frame.to_now for frame in self.past], strict=True):
                frame.to_now = to_now
        while len(self.past) > 2 and time_s - self.past[1].time_s >= DISSOLVE_SPAN_S - TIME_ROUNDING_S:
            self.past.pop(0)

    def _before(self, time_s: float) -> list[PastFrame]:
        return [frame for frame in self.past if frame.time_s <= time_s + TIME_ROUNDING_S]

    def _breaks(self, now: PastFrame, motion: Motion | None) -> bool:
        now.similarity = _similarity(self.past[-1], now.structure)
        recent = [frame.similarity for frame in self.past if frame.similarity is not None]
        if not recent or now.time_s - self.past[0].time_s < QUICK_SPAN_S:
            return False
        flows = motion is not None and motion.agreeing >= DOUBTFUL_FLOW
        is_doubtful = min(recent) > STEADY_STEP and not flows and now.similarity < DOUBTFUL_SIMILARITY
        return is_doubtful or now.similarity < min(recent) - CUT_DROP

    def _recolours(self, now: PastFrame) -> bool:
        earlier = self._before(now.time_s - QUICK_SPAN_S)
        now.recoloured = recoloured(earlier[-1].palette, now.palette) if earlier else None
        recent = [frame.recoloured for frame in earlier if frame.recoloured is not None]
        if now.recoloured is not None and now.recoloured > SURE_CUT_COLOURS:
            return _similarity(earlier[-1], now.structure) < UNLIKE
        if now.recoloured is None or not recent:
            last = self.past[-1]
            return (
                recoloured(last.palette, now.palette) > YOUNG_CUT_COLOURS and _similarity(last, now.structure) < UNLIKE
            )
        is_sudden = now.recoloured > max(CUT_COLOURS, CUT_COLOURS_RATIO * max(recent))
        return is_sudden and _similarity(earlier[-1], now.structure) < UNLIKE

    def _dissolves(self, now: PastFrame) -> bool:
        oldest, middle = self.past[0], self.past[len(self.past) // 2]
        still_changing = self.changed_s is not None and oldest.time_s - self.changed_s < DISSOLVE_SPAN_S
        still_changing |= (oldest.recoloured or 0) > CUT_COLOURS
        fades_in = (level := _level(oldest)) < DARK and level < _level(now) / 2
        if now.time_s - oldest.time_s < DISSOLVE_SPAN_S / 2 or still_changing or fades_in:
            return False
        similarity = _similarity(oldest, now.structure)
        if similarity > STEADY_SIMILARITY:
            self.steady_s = now.time_s
        if similarity >= DISSOLVE_SIMILARITY:
            return False
        was_steady = self.steady_s is not None and now.time_s - self.steady_s < STEADY_FOR_S
        is_mixed = unmixed(oldest.layout, middle.layout, now.layout) < MIXED
        is_recoloured = recoloured(oldest.palette, now.palette) > DISSOLVE_COLOURS
        return was_steady + is_mixed + is_recoloured >= 2


def structure_of(grey: Array) -> Array:
    """Of the image that motion is measured on."""
    small = quartered(grey).astype(np.float32)
    detail = cv2.GaussianBlur(small, (0, 0), FINE_BLUR) - cv2.GaussianBlur(small, (0, 0), COARSE_BLUR)
    return np.tanh(detail / EDGE_CONTRAST)


def _level(frame: PastFrame) -> float:
    return float(cv2.norm(frame.layout, cv2.NORM_L1)) / frame.layout.size


def _similarity(earlier: PastFrame, structure: Array) -> float:
    height, width = structure.shape
    moved = cv2.warpAffine(earlier.structure, at_width(earlier.to_now[:2], width), (width, height), borderValue=np.nan)
    return _correlation(moved.ravel(), structure.ravel())


@kernel
def _correlation(moved: Array, structure: Array) -> float:
    """Where `moved` is not NaN."""
    count, both, first, second = 0, 0.0, 0.0, 0.0
    for i in range(len(moved)):
        a, b = moved[i], structure[i]
        if not np.isnan(a):
            count, both, first, second = count + 1, both + a * b, first + a * a, second + b * b
    if count < LEAST_OVERLAP * len(moved):
        return 1.0
    floor = FLAT**2 * count
    return (both + floor) / np.sqrt((first + floor) * (second + floor))
