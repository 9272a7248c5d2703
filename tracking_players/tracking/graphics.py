"""Finds logos, watermarks and banners: what stays fixed in the picture while the camera moves.

Vertical edges are averaged while the camera pans. Those of the scene cancel out, and so do those of a player whom the
camera follows, because limbs move. Horizontal edges are left out: a touchline stays in place in a pan too.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from common.arrays import Array
from common.compiled import kernel
from common.picture import Picture, size_at_width

EDGE_WIDTH = 480  # pixels of the image whose edges are kept
FULL_EDGE = 40  # of Sobel's response, 10 grey levels: the border of a banner must not outweigh a player beside it
# The average forgets by a factor e only when the camera has panned this many image widths and this long.
MEMORY_PAN, MEMORY_S = 0.15, 1.5
LEAST_SEEN = 0.3  # share of the average that must be filled before it says anything
FIXED_SHARE = 0.55  # of a box's edges that are fixed, from which it is a graphic


@dataclass
class FixedEdges:
    total: Array | None = None  # the weighted sum of past edges
    seen: float = 0.0  # and of their weights, at most 1
    panned: float = 0.0  # image widths since the last detection frame

    def move(self, picture: Picture, motion: Array | None) -> None:
        """Call for every frame. `motion` (2, 3) takes the last frame's pixels to this one's."""
        if motion is not None:
            moved_u, _ = motion @ (picture.width / 2, picture.height / 2, 1)
            self.panned += moved_u / picture.width - 0.5

    def judge(self, picture: Picture, boxes: Array, since_last_s: float) -> Array:
        """For each detected box: 1 if it is a graphic, 0 if not, and NaN until the camera has moved enough."""
        grey = picture.grey(size_at_width(picture, EDGE_WIDTH))
        edges = cv2.Sobel(grey, cv2.CV_32F, 1, 0, scale=1 / FULL_EDGE)
        edges.clip(-1, 1, out=edges)
        if self.total is None or self.total.shape != edges.shape:
            self.total, self.seen = np.zeros_like(edges), 0.0
        cells, verdicts = (boxes * EDGE_WIDTH / picture.width).clip(0).astype(int, "C"), np.empty(len(boxes))
        _judge(edges, self.total, FIXED_SHARE * self.seen, cells, verdicts)
        if self.seen < LEAST_SEEN:
            verdicts[:] = np.nan
        rate = min(max(min(abs(self.panned) / MEMORY_PAN, since_last_s / MEMORY_S), 0), LEAST_SEEN / 2)
        cv2.accumulateWeighted(edges, self.total, rate)
        self.seen, self.panned = self.seen + rate * (1 - self.seen), 0.0
        return verdicts


@kernel
def _judge(edges: Array, total: Array, least_share: float, boxes: Array, verdicts: Array) -> None:
    for k in range(len(boxes)):
        fixed = own = 0.0
        for y in range(boxes[k, 1], min(boxes[k, 3] + 1, edges.shape[0])):
            for x in range(boxes[k, 0], min(boxes[k, 2] + 1, edges.shape[1])):
                fixed, own = fixed + edges[y, x] * total[y, x], own + edges[y, x] ** 2
        verdicts[k] = fixed > least_share * own
