"""`@kernel` compiles a function with numba on its first call, and keeps the machine code for later runs.

Numba's own cache fails at import when it has nowhere to write, and goes stale when a constant or a called function in
another file changes. This one names each file by everything that went into it, and does without when it must.
"""

import contextlib
import pickle
import sys
import types
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, TypeVar, cast, overload

import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from common.cache import Entry, digest

Function = TypeVar("Function", bound=Callable[..., Any])
_listeners: list[Callable[[str], None]] = []


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """`@kernel`, or `@kernel(fastmath=True)` with the options of `numba.njit`.

    What compiles slowly: assigning an array to a slice, array expressions, masks, sorting and `inline="always"`.
    """
    if function is None:
        return lambda decorated: _make(decorated, options)
    return _make(function, options)


@contextlib.contextmanager
def announcing(listener: Callable[[str], None]) -> Iterator[None]:
    """Within this, `listener` gets a kernel's dotted name, in the calling thread, just before it is compiled."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def _make(function: Function, options: dict[str, Any]) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    return cast(Function, _Kernel(function, {"nopython": True, "no_cfunc_wrapper": True} | options))


class _Cached(CPUDispatcher):
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options)
        self._cache = _Cache(function, options)

    def __reduce__(self) -> str:
        return str(self.py_func.__qualname__)  # by name, like any function


class _Callee(_Cached):
    """A kernel as other kernels call it: once for all constant arguments, and without code to unpack Python's."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        plain = numba.types.unliteral
        return super().get_call_template([plain(arg) for arg in args], {k: plain(v) for k, v in dict(kws).items()})


class _Kernel(_Cached):
    @cached_property
    def _callee(self) -> _Callee:
        return _Callee(self.py_func, self._cache.options | {"no_cpython_wrapper": True})

    @property
    def _numba_type_(self) -> Any:
        return numba.types.Dispatcher(self._callee)


class _Cache(NullCache):
    """One file per kernel, signature and processor."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        self.function, self.options = function, options
        self.name = f"{function.__module__}.{function.__name__}"

    @cached_property
    def fingerprint(self) -> str:
        """Of the code, and of the constants and kernels that it uses, wherever they are defined."""
        function = self.function
        code = list(_nested_code(function.__code__))
        names = sorted({name for part in code for name in part.co_names})
        parts = [self.options, function.__defaults__, [cell.cell_contents for cell in function.__closure__ or ()]]
        for part in code:
            constants = [value for value in part.co_consts if not isinstance(value, types.CodeType)]
            parts += [part.co_code, part.co_names, part.co_varnames, constants]
        parts += [(name, function.__globals__[name]) for name in names if name in function.__globals__]
        return digest(self._describe(parts, names))

    def _describe(self, value: Any, names: list[str], modules: tuple[Any, ...] = ()) -> Any:
        """`value` in terms that are the same in every process. Of a module, only the attributes in `names` count."""
        if isinstance(value, _Cached):
            return "itself" if value.py_func is self.function else value._cache.fingerprint
        if isinstance(value, types.ModuleType) and value not in modules:
            used = [(name, vars(value)[name]) for name in names if name in vars(value)]
            return self._describe(used, names, (*modules, value))
        if isinstance(value, np.ndarray):
            return value.dtype, value.shape, value.tobytes()
        if isinstance(value, tuple | list):
            return getattr(value, "_fields", None), [self._describe(item, names, modules) for item in value]
        if isinstance(value, frozenset):
            return sorted(map(repr, value))
        if isinstance(value, types.ModuleType) or callable(value):
            return getattr(value, "__name__", type(value).__name__), getattr(value, "_fields", None)
        return value

    def _entry(self, signature: Any, codegen: Any) -> Entry:
        versions = sys.version, numba.__version__, np.__version__, codegen.magic_tuple()
        switches = numba.config.BOUNDSCHECK, numba.config.OPT
        layouts = [getattr(argument, "fields", None) for argument in signature]  # a named tuple prints without them
        version = digest((self.fingerprint, str(signature), layouts, versions, switches))
        return Entry(self.function.__code__.co_filename, self.name, version, "kernel")

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)  # all that loading needs; a `refresh` imports the whole compiler
        if stored := self._entry(sig, target_context.codegen()).read():
            with contextlib.suppress(Exception):  # it is compiled again
                return CompileResult._rebuild(target_context, *pickle.loads(stored))
        if not self.options.get("no_cpython_wrapper"):
            for listener in _listeners:
                listener(self.name)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # it holds addresses of this process
            return
        self._entry(sig, cres.codegen).write(serialize.dumps(cres._reduce()))


def _nested_code(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _nested_code(constant)
