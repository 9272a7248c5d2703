"""`pd`, imported at its first use. That takes a quarter of a second, and the pass over the pixels needs none of it.

A module that takes it from here needs `from __future__ import annotations`.
"""

import importlib
from typing import TYPE_CHECKING, Any

__all__ = ["load_pandas", "pd"]


def load_pandas() -> Any:
    return importlib.import_module("pandas")


class _Late:
    def __getattr__(self, name: str) -> Any:
        return getattr(load_pandas(), name)


if TYPE_CHECKING:
    import pandas as pd
else:
    pd = _Late()
