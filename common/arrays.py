"""Array aliases and small helpers. Shapes are given in the docstrings of the functions that use them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Image = NDArray[Any]  # (height, width, 3) uint8, BGR
ArrayIndex = Any  # a mask, indices or a slice; NumPy types the result of any() and all() as perhaps a scalar


def as_rows(values: Any, columns: int) -> Array:
    """A C-ordered float64 copy, so that a kernel is compiled for only one array type."""
    return np.array(values, float, order="C").reshape(-1, columns)
