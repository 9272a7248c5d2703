"""Array aliases. Shapes are given in the docstrings of the functions that use them."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Image = NDArray[Any]  # (height, width, 3) uint8, BGR
ArrayIndex = Any  # a mask, indices or a slice; NumPy types the result of any() and all() as perhaps a scalar
