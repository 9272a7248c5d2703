"""The two shapes from which the model's likelihoods are built."""

from typing import Any

import numpy as np
from scipy.special import ndtr


class Curve:
    """Straight lines through the given points, level beyond the first and the last."""

    def __init__(self, points: dict[float, float]) -> None:
        self._x, self._y = np.array(list(points), float), np.array(list(points.values()), float)

    def __call__(self, x: Any) -> Any:
        """For a number or an array."""
        y = np.interp(x, self._x, self._y)
        return y if y.ndim else float(y)


def chance_positive(measured: Any, error: Any) -> Any:
    """That the true value is above zero, for a measurement with that standard deviation."""
    return ndtr(measured / error)
