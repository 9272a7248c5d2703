"""Array aliases and small helpers. Shapes are given in the docstrings of the functions that use them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Image = NDArray[Any]  # (height, width, 3) uint8, BGR
ArrayIndex = Any  # a mask, indices or a slice; NumPy types the result of any() and all() as perhaps a scalar


def median(values: Array) -> float:
    """Of a few numbers without NaN, for which `np.median` is mostly overhead."""
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def robust_line(x: Array, y: Array) -> tuple[float, float]:
    """Slope and offset by Siegel's repeated medians. Importing SciPy's would stall a live source for a second."""
    slope = median(np.array([median((y - y0)[x != x0] / (x - x0)[x != x0]) for x0, y0 in zip(x, y, strict=True)]))
    return slope, median(y - slope * x)


def as_rows(values: Any, columns: int) -> Array:
    """A copy in the one form that kernels are compiled for."""
    return np.array(values, float, order="C").reshape(-1, columns)
