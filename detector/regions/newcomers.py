"""Region proposals for people who have no track yet: upright blobs that contrast with the grass. No network is run."""

import cv2
import numpy as np

from common.arrays import Array
from common.picture import Picture, size_at_width

PERSON = 14  # pixels that a typical player is shrunk to
BODY = (3, 9)  # the patch whose colour is compared with those of the patches beside and below it
BESIDE, BELOW = 5, 11  # pixels to those patches
LEAST_CONTRAST = 9.0  # grey levels, in the colour that differs most
APART = np.ones((11, 7), np.uint8)  # the window of the non-maximum suppression
MOST_WIDTH = 960


def standing_out(picture: Picture, person_height: float) -> Array:
    """Pixels (n, 2), the clearest first. Lines and boards go on to a side or downwards, so they do not count."""
    width = int(np.clip(picture.width * PERSON / person_height, 2 * PERSON, MOST_WIDTH))
    body = cv2.blur(picture.view(size_at_width(picture, width)), BODY)
    if len(body) <= BELOW:
        return np.empty((0, 2))
    across, down = _difference(body[:, BESIDE:], body[:, :-BESIDE]), _difference(body[BELOW:], body[:-BELOW])
    contrast = np.full(body.shape[:2], 255, np.uint8)  # what lies beyond the picture's edge says nothing
    for part, difference in ((np.s_[:, BESIDE:], across), (np.s_[:, :-BESIDE], across), (np.s_[:-BELOW], down)):
        contrast[part] = np.minimum(contrast[part], difference)
    smooth = cv2.blur(contrast.astype(np.float32), (3, 3))
    rows, columns = np.nonzero((smooth >= cv2.dilate(smooth, APART)) & (smooth > LEAST_CONTRAST))
    clearest = np.argsort(-smooth[rows, columns], kind="stable")
    return (np.c_[columns, rows][clearest] + 0.5) * picture.width / width


def _difference(first: Array, second: Array) -> Array:
    blue, green, red = cv2.split(cv2.absdiff(first, second))
    return cv2.max(cv2.max(blue, green), red)
