"""Finds where one shot ends and the next begins.

It compares structure, not colour, after taking the camera's motion out. So it sees a change from one green view to
another, and is not fooled by a fast pan.
"""

from dataclasses import dataclass, field

import cv2
import numpy as np

from calibration.motion import Motion
from common.arrays import Array

SHRINK = 4
CUT_LIKENESS = 0.45  # frames of one shot are above 0.9
DOUBTFUL_LIKENESS, DOUBTFUL_FLOW = 0.8, 0.25  # together, a cut between similar views
DISSOLVE_SPAN_S = 0.4
DISSOLVE_LIKENESS = 0.42  # over that span, a main camera stays above 0.6
STEADY_LIKENESS = 0.65
STEADY_FOR_S = 0.6  # a close-up changes as much as a dissolve does, but was never steady
FLAT = 0.02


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
        structure, changed = _structure(grey), False
        step = np.eye(3) if motion is None else np.vstack([motion.similarity, [0, 0, 1]])
        for frame in self.past:
            frame.to_now = step @ frame.to_now
        while len(self.past) > 1 and time_s - self.past[1].time_s >= DISSOLVE_SPAN_S - 1e-3:
            self.past.pop(0)
        if self.past:
            flows = motion is not None and motion.agreeing >= DOUBTFUL_FLOW
            changed = _likeness(self.past[-1], structure) < (CUT_LIKENESS if flows else DOUBTFUL_LIKENESS)
            if time_s - self.past[0].time_s >= DISSOLVE_SPAN_S / 2:
                likeness = _likeness(self.past[0], structure)
                self.steady_s = time_s if likeness > STEADY_LIKENESS else self.steady_s
                was_steady = self.steady_s is not None and time_s - self.steady_s < STEADY_FOR_S
                changed |= was_steady and likeness < DISSOLVE_LIKENESS
        if changed:
            self.past, self.steady_s = [], None
        self.past.append(PastFrame(time_s, structure, np.eye(3)))
        return changed


def _structure(grey: Array) -> Array:
    size = max(grey.shape[1] // SHRINK, 1), max(len(grey) // SHRINK, 1)
    small = cv2.resize(grey, size, interpolation=cv2.INTER_AREA).astype(np.float32)
    # Squashing keeps the hard edges of banners and black bars from outweighing the scene.
    return np.tanh((cv2.GaussianBlur(small, (0, 0), 1) - cv2.GaussianBlur(small, (0, 0), 4)) / 4)


def _likeness(earlier: PastFrame, structure: Array) -> float:
    warp, size = earlier.to_now[:2] * [1, 1, structure.shape[1]], structure.shape[::-1]
    moved = cv2.warpAffine(earlier.structure, warp, size, borderValue=np.nan)
    overlap = np.isfinite(moved)
    if overlap.mean() < 0.3:
        return 1.0
    a, b = moved[overlap], structure[overlap]
    floor = FLAT**2 * len(a)  # two blank frames are alike
    return float((a @ b + floor) / np.sqrt((a @ a + floor) * (b @ b + floor)))
