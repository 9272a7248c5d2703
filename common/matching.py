"""One-to-one matching and box overlap."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from common.arrays import Array


def match(cost: Array, limit: float) -> tuple[Array, Array]:
    """Rows and columns of the cheapest pairing, where leaving a pair apart costs just over `limit`."""
    allowed = cost <= limit
    rows, columns = linear_sum_assignment(np.where(allowed, cost, limit + 1e-3))
    keep = allowed[rows, columns]
    return rows[keep], columns[keep]


def overlap(a: Array, b: Array) -> Array:
    """Intersection over union (n, m) of boxes given as left, top, right, bottom."""
    a, b = a[:, None], b[None]
    shared = (np.minimum(a[..., 2:], b[..., 2:]) - np.maximum(a[..., :2], b[..., :2])).clip(0).prod(-1)
    areas = (a[..., 2:] - a[..., :2]).prod(-1) + (b[..., 2:] - b[..., :2]).prod(-1)
    return shared / np.maximum(areas - shared, 1e-9)
