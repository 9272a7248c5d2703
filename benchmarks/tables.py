"""Prints results as Markdown."""

from collections.abc import Mapping


def print_table(title: str, rows: Mapping[str, Mapping[str, float | None]]) -> None:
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
