"""Counts the frames that show a new moment. Slow motion fills the rest with copies, or with blends of two."""

from dataclasses import dataclass, field

import cv2

from common.arrays import Array

COPY, RECENT_STEPS = 0.3, 5  # a copied frame changes by less than this share of the largest recent change
BLEND = 0.55  # a blended frame's `bend` is below this share of both its neighbours'


@dataclass
class Cadence:
    greys: list[Array] = field(default_factory=list)  # the last two frames
    steps: list[float] = field(default_factory=list)  # each recent frame's distance from the one before
    bends: list[float] = field(default_factory=list)  # and its distance from the mean of its two neighbours

    def is_filled_in(self, grey: Array) -> bool:
        """Whether a copied or blended frame was found. A blend is found two frames late."""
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
