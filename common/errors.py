"""The errors that a user can act on. Each message names the cause and what to do, in one line."""

_NO_MEMORY = ("bad_alloc", "bad allocation", "Failed to allocate", "Insufficient memory", "Cannot allocate memory")


class PipelineError(Exception):
    """Root of all expected failures."""


class InputError(PipelineError):
    """A file, folder or table cannot be used."""


class NoFramesError(InputError):
    """A video has none in the part that was asked for."""


class ConfigError(PipelineError):
    """An option has a value that cannot be used."""


class OutputError(PipelineError):
    """A result cannot be written."""


def is_out_of_memory(error: BaseException | None) -> bool:
    """OpenCV, OpenVINO, ONNX Runtime, FFmpeg and the system each report it in their own words."""
    if error is None:
        return False
    is_it = isinstance(error, MemoryError) or any(words in str(error) for words in _NO_MEMORY)
    return is_it or is_out_of_memory(error.__cause__)


class MissingExtraError(PipelineError):
    """A feature needs packages from an optional extra."""

    def __init__(self, feature: str, extra: str) -> None:
        super().__init__(f'{feature} needs the {extra} extra: run pip install ".[{extra}]" in the project folder.')
