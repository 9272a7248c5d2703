"""Many things of one kind, as a dataclass of arrays that have a row for each."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from common.arrays import Array


@dataclass
class ParallelArrays:
    def select(self, rows: Array | slice) -> Self:
        """The rows given by indices or a mask, as copies; or by a slice, as views."""
        return type(self)(*[part[rows] for part in vars(self).values()])

    @classmethod
    def concatenate(cls, groups: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(group, part.name) for group in groups]) for part in fields(cls)))
