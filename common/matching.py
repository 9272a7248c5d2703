"""One-to-one matching and box overlap."""

import importlib.util
from collections.abc import Callable
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path

import numpy as np

from common.arrays import Array
from common.boxes import areas, shared_areas

MOST_DENSE = 500  # rows; a larger table of mostly missing pairs is not worth writing out


@cache
def _assignment_solver() -> Callable[[Array], tuple[Array, Array]]:
    """SciPy's, if possible without the rest of scipy.optimize, whose import takes half a second."""
    package = importlib.util.find_spec("scipy")
    folders = [str(Path(package.origin).with_name("optimize"))] if package and package.origin else []
    if (spec := PathFinder.find_spec("scipy.optimize._lsap", folders)) and spec.loader:
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    else:
        module = importlib.import_module("scipy.optimize")
    solver: Callable[[Array], tuple[Array, Array]] = module.linear_sum_assignment
    return solver


def match(cost: Array, limit: float) -> tuple[Array, Array]:
    """Rows and columns of the cheapest pairing, where leaving a pair apart costs just over `limit`."""
    allowed = cost <= limit
    rows, columns = _assignment_solver()(np.where(allowed, cost, limit + 1e-3))
    keep = allowed[rows, columns]
    return rows[keep], columns[keep]


def match_pairs(rows: Array, columns: Array, costs: Array, count: int, limit: float) -> Array:
    """For each of `count` rows, its column in the cheapest pairing of the listed pairs, or `count` at `limit`."""
    # Each row gets a column of its own, which stands for none.
    rows, columns = np.r_[np.arange(count), rows].astype(int), np.r_[count + np.arange(count), columns].astype(int)
    costs = np.r_[np.full(count, limit), costs]
    if count <= MOST_DENSE:
        table = np.full((count, 2 * count), np.inf)
        table[rows, columns] = costs
        return np.minimum(_assignment_solver()(table)[1], count)
    from scipy.sparse import csgraph, csr_matrix

    graph = csr_matrix((costs + 1 - costs.min(), (rows, columns)), (count, 2 * count))  # 0 would mean no pair
    return np.asarray(np.minimum(csgraph.min_weight_full_bipartite_matching(graph)[1], count))


def overlap(a: Array, b: Array) -> Array:
    """Intersection over union (n, m) of boxes given as left, top, right, bottom."""
    shared = shared_areas(a, b)
    return shared / np.maximum(areas(a)[:, None] + areas(b) - shared, 1e-9)
