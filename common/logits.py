"""From logits to chances. SciPy has the same, but importing it would lengthen every start by a third of a second."""

import numpy as np

from common.arrays import Array


def expit(logits: Array) -> Array:
    with np.errstate(over="ignore"):
        return np.asarray(1 / (1 + np.exp(-logits)))


def softmax(logits: Array, axis: int) -> Array:
    weights = np.exp(logits - logits.max(axis, keepdims=True))
    return np.asarray(weights / weights.sum(axis, keepdims=True))
