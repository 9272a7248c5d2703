"""Times rivals in turns, because a shared machine's speed drifts."""

import argparse
from collections.abc import Iterator, Sequence
from typing import TypeVar

Rival = TypeVar("Rival")


def count_of_rounds(text: str) -> int:
    """An option's type."""
    if int(text) < 1:
        raise argparse.ArgumentTypeError("give 1 or more")
    return int(text)


def in_turns(rivals: Sequence[Rival], rounds: int) -> Iterator[tuple[int, Rival]]:
    """Each round's number with each rival. Every other round runs backwards, which cancels a steady drift."""
    for number in range(rounds):
        for rival in reversed(rivals) if number % 2 else rivals:
            yield number, rival


def speed_up(before_s: Sequence[float], after_s: Sequence[float]) -> dict[str, float]:
    """From the seconds of each round."""
    each = [before / after for before, after in zip(before_s, after_s, strict=True)]
    return {"× as fast": sum(before_s) / sum(after_s), "worst round": min(each), "best round": max(each)}
