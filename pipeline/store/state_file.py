"""Saves a stage's state as arrays and JSON, so that loading a checkpoint runs no pickled code."""

import dataclasses
import json
import types
import typing
import zipfile
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from common.arrays import Array
from pipeline.tables.writing import replacing

State = TypeVar("State")
# What `load_state` raises for a file that is missing, damaged or from another version.
UNREADABLE = (OSError, ValueError, KeyError, TypeError, AttributeError, EOFError, zipfile.BadZipFile)


def save_state(path: Path, state: object) -> None:
    """`state` is a dataclass of plain values, arrays, lists, tuples, optional values and other such dataclasses."""
    arrays: dict[str, Any] = {}

    def encode(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            arrays[name := f"array_{len(arrays)}"] = value
            return name
        if dataclasses.is_dataclass(value):
            return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return value.item()

    text = json.dumps(state, default=encode)
    with replacing(path) as draft, draft.open("wb") as file:
        np.savez(file, state=np.frombuffer(text.encode(), np.uint8), **arrays)


def load_state(path: Path, kind: type[State]) -> State:
    """The classes that are built come from `kind`'s annotations, never from the file."""
    with np.load(path, allow_pickle=False) as arrays:

        def decode(value: Any, hint: Any) -> Any:
            origin, arguments = typing.get_origin(hint), typing.get_args(hint)
            if value is None:
                return None
            if hint == Array:
                return arrays[value]
            if origin in (types.UnionType, typing.Union):
                return decode(value, arguments[0])
            if origin is list:
                return [decode(item, arguments[0]) for item in value]
            if origin is tuple:
                return tuple(decode(item, part) for item, part in zip(value, arguments, strict=True))
            if isinstance(hint, type) and dataclasses.is_dataclass(hint):
                hints = typing.get_type_hints(hint)
                return hint(**{name: decode(item, hints[name]) for name, item in value.items()})
            return value

        return typing.cast(State, decode(json.loads(arrays["state"].tobytes()), kind))
