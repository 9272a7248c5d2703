"""One-to-one matching and box overlap."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csgraph, csr_matrix

from common.arrays import Array
from common.boxes import areas, shared_areas


def match(cost: Array, limit: float) -> tuple[Array, Array]:
    """Rows and columns of the cheapest pairing, where leaving a pair apart costs just over `limit`."""
    allowed = cost <= limit
    rows, columns = linear_sum_assignment(np.where(allowed, cost, limit + 1e-3))
    keep = allowed[rows, columns]
    return rows[keep], columns[keep]


def match_pairs(rows: Array, columns: Array, costs: Array, count: int, limit: float) -> Array:
    """Each row's column in the cheapest matching of the listed pairs. No match costs `limit`, and gives `count`."""
    # Each row gets a column of its own, which stands for none.
    rows, columns = np.r_[np.arange(count), rows].astype(int), np.r_[count + np.arange(count), columns].astype(int)
    costs = np.r_[np.full(count, limit), costs]
    graph = csr_matrix((costs + 1 - costs.min(), (rows, columns)), (count, 2 * count))  # 0 would mean no pair
    return np.asarray(np.minimum(csgraph.min_weight_full_bipartite_matching(graph)[1], count))


def overlap(a: Array, b: Array) -> Array:
    """Intersection over union (n, m) of boxes given as left, top, right, bottom."""
    shared = shared_areas(a, b)
    return shared / np.maximum(areas(a)[:, None] + areas(b) - shared, 1e-9)
