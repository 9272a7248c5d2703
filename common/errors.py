"""The errors that a user can act on. Each message names the cause and what to do, in one line."""

import contextlib
from collections.abc import Iterator

NO_MEMORY = "There is not enough memory: close other programs or raise the limit, then run the same command to go on."
# What C++, OpenVINO, ONNX Runtime, OpenCV, FFmpeg, the loader and Python's threads say when memory runs out.
_NO_MEMORY_WORDS = (
    *("bad_alloc", "bad allocation", "Failed to allocate", "Insufficient memory", "Cannot allocate memory"),
    *("failed to map segment", "can't start new thread"),
)


class PipelineError(Exception):
    """Root of all expected failures."""


class InputError(PipelineError):
    """A file, folder or table cannot be used."""


class NoFramesError(InputError):
    """A video has no frames in the part that was asked for."""


class ConfigError(PipelineError):
    """An option has a value that cannot be used."""


class OutputError(PipelineError):
    """A result cannot be written."""


def is_out_of_memory(error: BaseException | None) -> bool:
    """Whether this error, or one that caused it, is a lack of memory. Few libraries raise a MemoryError for that."""
    if error is None:
        return False
    is_it = isinstance(error, MemoryError) or any(words in str(error) for words in _NO_MEMORY_WORDS)
    return is_it or is_out_of_memory(error.__cause__)


class MissingExtraError(PipelineError):
    """A feature needs packages from an optional extra."""

    def __init__(self, feature: str, extra: str) -> None:
        super().__init__(f'{feature} needs the {extra} extra: run pip install ".[{extra}]" in the project folder.')


@contextlib.contextmanager
def needing_extra(feature: str, extra: str) -> Iterator[None]:
    """Put it around the imports of an optional extra's packages."""
    try:
        yield
    except ImportError as error:
        raise MissingExtraError(feature, extra) from error
