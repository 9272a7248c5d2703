"""`pd`, imported at its first use. That takes a quarter of a second, and a short run needs none of it.

A module that takes it from here needs `from __future__ import annotations`.
"""

import importlib
from typing import TYPE_CHECKING, Any

__all__ = ["pd"]


class _Late:
    def __getattr__(self, name: str) -> Any:
        return getattr(importlib.import_module("pandas"), name)


if TYPE_CHECKING:
    import pandas as pd
else:
    pd = _Late()
