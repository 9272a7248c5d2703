"""What can be told of a command line without Hydra."""

import re


def are_plain(words: list[str]) -> bool:
    """Only `option=value`: no help, no sweep, and nothing for Hydra itself."""
    return all(re.match(r"(?!hydra\b)\w[\w.]*=", word) for word in words)
