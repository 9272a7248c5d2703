"""Motion proposals: a cheap frame difference ranks the places that the motion network should check."""

import cv2
import numpy as np

from common.arrays import Array
from detector.motion.cue import arrived

CELL = 12  # pixels; each cell gives at most one proposal
SPOT, SURROUNDINGS = (2, 2), (3, 3)  # pixels of a ball; and cells around it, which a restless crowd moves too
RESTLESS = 4.0  # times the surroundings' mean change is subtracted, so that crowds and boards rank low
ON_A_PERSON = 0.3  # factor inside a person's box, where boots and gloves move
LEAST_MOTION = 2.0  # grey levels


def propose_motion(grey: Array, previous: Array, oldest: Array, people: Array) -> Array:
    """Pixels (n, 2) of these aligned images, the clearest first. `people` are boxes in them."""
    change = cv2.blur(cv2.max(*arrived(grey, previous, oldest)), SPOT)
    rows, columns = len(change) // CELL, change.shape[1] // CELL
    if not rows or not columns:
        return np.empty((0, 2))
    change = change[: rows * CELL, : columns * CELL]
    peaks = cv2.dilate(change, np.ones((CELL, CELL), np.uint8), anchor=(0, 0))[::CELL, ::CELL]
    means = cv2.resize(change.astype(np.float32), (columns, rows), interpolation=cv2.INTER_AREA)
    motion = peaks - RESTLESS * cv2.blur(means, SURROUNDINGS)
    on_person = np.zeros(motion.shape, bool)
    for left, top, right, bottom in (people / CELL).clip(0).astype(int).tolist():
        on_person[top : bottom + 1, left : right + 1] = True
    motion[on_person] *= ON_A_PERSON
    row, column = np.nonzero(motion > LEAST_MOTION)
    return (np.column_stack([column, row])[np.argsort(-motion[row, column], kind="stable")] + 0.5) * CELL
