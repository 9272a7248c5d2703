"""Finds where one shot ends and the next begins.

It compares structure, not colour, after taking the camera's motion out. So it sees a change from one green view to
another, and is not fooled by a fast pan.
"""

from dataclasses import dataclass, field

import cv2
import numpy as np

from calibration.motion import Motion, at_width
from common.arrays import Array

SHRINK = 4  # structure is compared this much smaller than motion is measured, which forgives the flow's errors
FINE_BLUR, COARSE_BLUR = 1, 4  # pixels at that size; structure is the difference between the two
EDGE_CONTRAST = 4  # grey levels at which it saturates, so that banners and black bars do not outweigh the scene
FLAT = 0.02  # structure that is added to any frame, so that two blank ones are alike
LEAST_OVERLAP = 0.3  # share of the picture that two frames must have in common to be compared

# Likeness is the correlation of two frames' structure.
CUT_LIKENESS = 0.45  # frames of one shot are above 0.9
DOUBTFUL_LIKENESS, DOUBTFUL_FLOW = 0.8, 0.25  # below both, with `Motion.agreeing`, is a cut between similar views
DISSOLVE_SPAN_S = 0.4  # a dissolve shows only against a frame this much earlier
DISSOLVE_LIKENESS = 0.42  # over that span, a main camera stays above 0.6
STEADY_LIKENESS = 0.65  # a shot is steady while it is above this over that span
STEADY_FOR_S = 0.6  # a close-up changes as much as a dissolve does, but was never steady


@dataclass
class PastFrame:
    time_s: float
    structure: Array
    to_now: Array  # (3, 3), in image widths


@dataclass
class ShotDetector:
    past: list[PastFrame] = field(default_factory=list)
    steady_s: float | None = None

    def update(self, grey: Array, time_s: float, motion: Motion | None) -> bool:
        """Whether this frame starts a new shot. `grey` is the image that `motion` was measured on."""
        structure = _structure(grey)
        self._advance(time_s, motion)
        changed = bool(self.past) and (self._is_cut(structure, motion) or self._is_dissolve(structure, time_s))
        if changed:
            self.past, self.steady_s = [], None
        self.past.append(PastFrame(time_s, structure, np.eye(3)))
        return changed

    def _advance(self, time_s: float, motion: Motion | None) -> None:
        step = np.eye(3) if motion is None else np.vstack([motion.similarity, [0, 0, 1]])
        for frame in self.past:
            frame.to_now = step @ frame.to_now
        while len(self.past) > 1 and time_s - self.past[1].time_s >= DISSOLVE_SPAN_S - 1e-3:
            self.past.pop(0)

    def _is_cut(self, structure: Array, motion: Motion | None) -> bool:
        flows = motion is not None and motion.agreeing >= DOUBTFUL_FLOW
        return _likeness(self.past[-1], structure) < (CUT_LIKENESS if flows else DOUBTFUL_LIKENESS)

    def _is_dissolve(self, structure: Array, time_s: float) -> bool:
        oldest = self.past[0]
        if time_s - oldest.time_s < DISSOLVE_SPAN_S / 2:
            return False
        likeness = _likeness(oldest, structure)
        if likeness > STEADY_LIKENESS:
            self.steady_s = time_s
        was_steady = self.steady_s is not None and time_s - self.steady_s < STEADY_FOR_S
        return was_steady and likeness < DISSOLVE_LIKENESS


def _structure(grey: Array) -> Array:
    size = max(grey.shape[1] // SHRINK, 1), max(len(grey) // SHRINK, 1)
    small = cv2.resize(grey, size, interpolation=cv2.INTER_AREA).astype(np.float32)
    detail = cv2.GaussianBlur(small, (0, 0), FINE_BLUR) - cv2.GaussianBlur(small, (0, 0), COARSE_BLUR)
    return np.tanh(detail / EDGE_CONTRAST)


def _likeness(earlier: PastFrame, structure: Array) -> float:
    height, width = structure.shape
    moved = cv2.warpAffine(earlier.structure, at_width(earlier.to_now[:2], width), (width, height), borderValue=np.nan)
    overlap = np.isfinite(moved)
    if overlap.mean() < LEAST_OVERLAP:
        return 1.0
    a, b = moved[overlap], structure[overlap]
    floor = FLAT**2 * len(a)
    return float((a @ b + floor) / np.sqrt((a @ a + floor) * (b @ b + floor)))
