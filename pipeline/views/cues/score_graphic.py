"""Learns where the score graphic is, and says when it has gone, as it often does for a replay.

Its upright edges stay in place while the camera pans. Each part of the picture is judged by itself, because a
channel's logo stays on when the score goes.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from common.arrays import Array

FULL_EDGE = 60  # of Sobel's response, at which an edge counts in full
MEMORY_PAN = 6.0  # image widths of panning after which the average has forgotten by a factor e; about a minute's
MOST_PAN = 0.03  # image widths; the most weight that one sample gets
LEAST_PAN = 0.15  # image widths of panning needed before the scene's own edges have averaged out
FIXED = 0.7  # the least average edge strength that counts as part of a graphic
PARTS = (3, 3)  # across and down
LEAST_EDGES = 0.001  # share of the picture that a part's fixed edges must cover
GONE = 0.3  # a part's graphic is missing when less than this share of its edges is left


@dataclass
class ScoreGraphic:
    edges: Array | None = None  # their average
    panned: float = 0.0  # image widths that went into it

    def is_missing(self, grey: Array, pan: float) -> bool | None:
        """None while no graphic is known. `pan` is how far a main camera has turned since the last look."""
        edges = np.clip(cv2.Sobel(grey, cv2.CV_32F, 1, 0) / FULL_EDGE, -1, 1)
        if self.edges is None or self.edges.shape != edges.shape:
            self.edges, self.panned = np.zeros_like(edges), 0.0
        missing = _is_missing(self.edges, edges) if self.panned >= LEAST_PAN else None
        if weight := min(abs(pan), MOST_PAN):
            self.panned = min(self.panned + weight, MEMORY_PAN)
            self.edges += np.float32(weight / self.panned) * (edges - self.edges)
        return missing


def _is_missing(usual: Array, now: Array) -> bool | None:
    fixed = np.sign(usual) * (np.abs(usual) > FIXED)
    expected, found = (cv2.resize(part, PARTS, interpolation=cv2.INTER_AREA) for part in (fixed * fixed, fixed * now))
    has_graphic = expected >= LEAST_EDGES * expected.size
    return bool((found < GONE * expected)[has_graphic].any()) if has_graphic.any() else None
