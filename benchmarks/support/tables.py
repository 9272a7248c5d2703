"""Prints results as Markdown."""

import functools
import platform
import re
from collections.abc import Mapping
from pathlib import Path


@functools.cache
def _print_processor() -> None:
    """Once, above the first table: timings depend on it, and so do the networks' results."""
    listing = Path("/proc/cpuinfo")
    details = listing.read_text() if listing.exists() else ""
    name = re.search(r"model name\s*: (.*)", details)
    bf16 = "" if not details else ", with bf16" if "bf16" in details else ", without bf16"
    print(f"Processor: {name[1] if name else platform.processor() or platform.machine()}{bf16}")


def print_table(title: str, rows: Mapping[str, Mapping[str, float | None]]) -> None:
    _print_processor()
    columns = list(dict.fromkeys(name for row in rows.values() for name in row))
    print(f"\n| {title} | " + " | ".join(columns) + " |\n|" + "---|" * (len(columns) + 1))
    for name, row in rows.items():
        print(f"| {name} | " + " | ".join(_cell(row.get(column)) for column in columns) + " |", flush=True)


def _cell(value: float | None) -> str:
    return (
        ""
        if value is None
        else f"{value:.{0 if abs(value) >= 100 or isinstance(value, int) else 1 if abs(value) >= 10 else 3}f}"
    )
