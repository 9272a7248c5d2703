"""Football video to the ball in 3D. The command is `python -m pipeline`; the Python API is `pipeline.api`.

Our other packages have everyday names, and Python looks in the working folder, or beside a script, first. So importing
this package ties those names to the packages that stand beside it, before anything else of ours is imported.
"""

import os
import sys
import warnings
from importlib.machinery import ModuleSpec, PathFinder

_HERE = os.path.dirname(os.path.abspath(__file__))
_ROOT = os.path.dirname(_HERE)
_SIBLINGS = (
    "calibration",
    "common",
    "configs",
    "detector",
    "filter",
    "synthetic",
    "tracking_players",
    "training_tools",
)


class _SiblingFinder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [_ROOT]) if name in _SIBLINGS else None


def _is_same(first: str | None, second: str | None) -> bool:
    return bool(first and second and os.path.realpath(first) == os.path.realpath(second))


def _is_our_command() -> bool:
    if sys.argv[:1] == ["-m"]:  # Python is still looking for the module that was named after -m
        return sys.orig_argv[-len(sys.argv)].removeprefix("-m").partition(".")[0] == __name__
    return bool(sys.argv) and _is_same(os.path.dirname(sys.argv[0]), _HERE)  # a worker has its command's arguments


def _put_working_folder_last() -> None:
    """A user's yaml.py or random.py must not replace a library either. What an mmdet config imports is still found."""
    if sys.path and _is_same(sys.path[0], os.curdir) and not _is_same(sys.path[0], _ROOT):
        sys.path.append(sys.path.pop(0))
        os.environ["PYTHONSAFEPATH"] = "1"  # for workers, which import libraries before they are given our path


def _check_callers_modules() -> None:
    """A program may have modules of these names, but cannot use them together with ours."""
    for name in _SIBLINGS:
        if (ours := _SiblingFinder.find_spec(name)) is None or ours.origin is None:
            continue
        if module := sys.modules.get(name):
            if not _is_same(getattr(module, "__file__", None), ours.origin):
                raise ImportError(f"pipeline needs the name '{name}', but {module} has taken it: rename that module.")
        elif (found := PathFinder.find_spec(name)) and found.origin and not _is_same(found.origin, ours.origin):
            hidden = f"'import {name}' now gives pipeline's package, not {found.origin}: rename yours to import it."
            warnings.warn(hidden, stacklevel=3)


if _is_our_command():
    _put_working_folder_last()
else:
    _check_callers_modules()
sys.meta_path.insert(0, _SiblingFinder)
