"""`@kernel` compiles a function with numba on its first call. Numba's cache keeps the machine code for later runs.

That cache notices an edit to the kernel's own file, but not to a constant or a kernel that the file imports. So each
module gets a cache folder that is named after a hash of those too. Import them by name: `layout.SIZE` would go
unnoticed.
"""

import contextlib
import inspect
import threading
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, overload

import numba
import numpy as np
from numba.core import event
from numba.extending import is_jitted

from common.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
DEFAULT_OPTIONS = {"nogil": True, "no_cfunc_wrapper": True}
_DECORATING = threading.Lock()


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """`@kernel`, or `@kernel(fastmath=True)` with the options of `numba.njit`. Kernels release the GIL.

    What compiles slowly: assigning an array to a slice, array expressions, masks, sorting and `inline="always"`.
    """
    if function is None:
        return partial(kernel, **options)
    folder = _folder_of(inspect.getmodule(function))
    with _DECORATING:  # numba takes the folder from a global when a function is decorated
        callers, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
        try:
            return numba.njit(function, cache=folder is not None, **DEFAULT_OPTIONS | options)
        finally:
            numba.config.CACHE_DIR = callers


@cache
def _folder_of(module: ModuleType) -> Path | None:
    """Called at the module's first kernel, when its imports are done."""
    source = Path(inspect.getfile(module)).read_bytes()
    imported = {name: _compiled_in(value) for name, value in vars(module).items() if not name.startswith("__")}
    return cache_folder(module.__name__, (source, imported, DEFAULT_OPTIONS, numba.__version__, np.__version__))


def _compiled_in(value: Any) -> Any:
    """What numba copies from a global into the machine code, in a form that is the same in every process."""
    if is_jitted(value):
        return _folder_of(inspect.getmodule(value.py_func))
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, tuple):
        return [_compiled_in(item) for item in value]
    return value if isinstance(value, int | float | str | np.generic | np.dtype) else getattr(value, "_fields", None)


@contextlib.contextmanager
def announcing(listener: Callable[[str], None]) -> Iterator[None]:
    """Within this, `listener` gets a kernel's dotted name just before it is compiled, that is, if it is not cached."""

    class Announcer(event.Listener):
        def on_start(self, started: event.Event) -> None:
            function = started.data["dispatcher"].py_func
            if function.__globals__.get("kernel") is kernel:
                listener(f"{function.__module__}.{function.__name__}")

        def on_end(self, ended: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield
