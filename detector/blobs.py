"""Finds a drone or another small object in a fixed camera's video, with no network."""

import cv2
import numpy as np

from common.arrays import Array

BACKGROUND_FRAMES = 200
SMALLEST_AREA = 3  # pixels
LARGEST_SHARE = 0.02  # of the picture; anything larger is a change of light, or the sky
MOST_BLOBS = 50
SIGMAS = 4  # from its background at which a pixel has changed; `threshold` is that many of the least noise
NOISIEST = 75  # grey levels², OpenCV's own limit on a background's variance


class BlobDetector:
    def __init__(self, method: str, threshold: int) -> None:
        """`method` is "background", "bright" or "dark"; `threshold` is in grey levels."""
        self._method, self._threshold = method, threshold
        self._background = cv2.createBackgroundSubtractorMOG2(BACKGROUND_FRAMES, SIGMAS**2, False)
        for setter in (self._background.setVarMin, self._background.setVarInit):
            setter((threshold / SIGMAS) ** 2)
        self._background.setVarMax(max((threshold / SIGMAS) ** 2, NOISIEST))

    def detect(self, grey: Array) -> Array:
        """Centres (n, 2), largest first."""
        if self._method == "background":
            mask = self._background.apply(grey)
        else:
            mask = ((grey if self._method == "dark" else 255 - grey) < self._threshold).astype(np.uint8)
        _, _, stats, centres = cv2.connectedComponentsWithStats(
            cv2.morphologyEx(mask, cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8))
        )
        areas = stats[1:, cv2.CC_STAT_AREA]
        order = np.argsort(-areas, kind="stable")
        plausible = (areas[order] >= SMALLEST_AREA) & (areas[order] < LARGEST_SHARE * grey.size)
        return centres[1:][order[plausible][:MOST_BLOBS]] + 0.5  # the first component is the background
