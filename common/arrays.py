"""Array aliases. Shapes are given in the docstrings of the functions that use them."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Image = NDArray[Any]  # (height, width, 3) uint8, BGR
