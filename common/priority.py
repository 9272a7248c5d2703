"""Lets the thread that all others wait for have a core to itself."""

import contextlib
import os
import sys

NICENESS = 5  # a quarter of a core that an ordinary thread wants too, so other programs cannot starve it


def give_way() -> None:
    """For the rest of the calling thread's life. Only Linux keeps a priority for each thread."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.nice(NICENESS)
