"""Counts the frames that show a new moment. Slow motion fills the rest with copies, or with blends of two."""

from dataclasses import dataclass, field

import cv2

from common.arrays import Array

COPY, RECENT_STEPS = 0.3, 5  # a copy's step is below this share of the largest of these
BLEND = 0.55  # a blend's bend is below this share of both its neighbours'


@dataclass
class Cadence:
    greys: list[Array] = field(default_factory=list)  # the last two frames
    steps: list[float] = field(default_factory=list)  # how far each of the last few is from the one before
    bends: list[float] = field(default_factory=list)  # and from the middle between its neighbours

    def shows_filler(self, grey: Array) -> bool:
        """Whether one more filler has come to light, which takes a frame or two."""
        if self.greys:
            self.steps = [*self.steps[1 - RECENT_STEPS :], cv2.norm(grey, self.greys[-1])]
        if len(self.greys) == 2:
            middle = cv2.addWeighted(self.greys[0], 0.5, grey, 0.5, 0)
            self.bends = [*self.bends[-2:], cv2.norm(middle, self.greys[1])]
        self.greys = [*self.greys[-1:], grey]
        are_copies = [step < COPY * max(self.steps) for step in self.steps]
        if any(are_copies) or len(self.bends) < 3:
            return any(are_copies[-1:])
        before, bend, after = self.bends
        return bend < BLEND * min(before, after)
