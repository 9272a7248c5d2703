"""Limits on options. A field declares them with `bounded` or `one_of`, and `Options` checks them."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

from common.errors import ConfigError


def require_between(name: str, value: float, low: float, high: float) -> None:
    if not (math.isfinite(value) and low <= value <= high):
        raise ConfigError(f"{name}={value} is out of range: give a value from {low:g} to {high:g}.")


def require_one_of(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ConfigError(f"{name}={value} is not known: choose from {', '.join(choices)}.")


def bounded(default: float | None, limits: tuple[float, float]) -> Any:
    """The default is always allowed, so that None or 0 can mean "automatic"."""
    return field(default=default, metadata={"range": limits})


def one_of(*choices: str) -> Any:
    """The first is the default."""
    return field(default=choices[0], metadata={"choices": choices})


@dataclass
class Options:
    """A group of options. Messages call those of `DrawConfig` `draw.NAME`, as the command line does."""

    def __post_init__(self) -> None:
        group = type(self).__name__.removesuffix("Config").lower()
        for option in fields(self):
            name, value = f"{group}.{option.name}".lstrip("."), getattr(self, option.name)
            if "range" in option.metadata and value != option.default:
                require_between(name, value, *option.metadata["range"])
            if "choices" in option.metadata:
                require_one_of(name, value, option.metadata["choices"])
