"""One-to-one matching and box overlap."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from common.arrays import Array
from common.boxes import areas, shared_areas


def match(cost: Array, limit: float) -> tuple[Array, Array]:
    """Rows and columns of the cheapest pairing, where leaving a pair apart costs just over `limit`."""
    allowed = cost <= limit
    rows, columns = linear_sum_assignment(np.where(allowed, cost, limit + 1e-3))
    keep = allowed[rows, columns]
    return rows[keep], columns[keep]


def overlap(a: Array, b: Array) -> Array:
    """Intersection over union (n, m) of boxes given as left, top, right, bottom."""
    shared = shared_areas(a, b)
    return shared / np.maximum(areas(a)[:, None] + areas(b) - shared, 1e-9)
