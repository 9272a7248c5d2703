"""Many things of one kind, as a dataclass of arrays that have a row for each."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from common.arrays import ArrayIndex


class ParallelArrays:
    def __getitem__(self, rows: ArrayIndex) -> Self:
        """The rows given by indices or a mask, as copies; or by a slice, as views."""
        return type(self)(*[part[rows] for part in vars(self).values()])

    @classmethod
    def concatenate(cls, groups: Sequence[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*(vars(group).values() for group in groups), strict=True)))
