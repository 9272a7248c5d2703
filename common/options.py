"""Checks on typed configs."""

import math

from common.errors import ConfigError


def require_between(name: str, value: float, low: float, high: float) -> None:
    if not (math.isfinite(value) and low <= value <= high):
        raise ConfigError(f"{name}={value} is out of range: give a value from {low:g} to {high:g}.")


def require_one_of(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ConfigError(f"{name}={value} is not known: choose from {', '.join(choices)}.")
