"""The errors that a user can act on. Each message names the cause and what to do, in one line."""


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


class MissingExtraError(PipelineError):
    """A feature needs packages from an optional extra."""

    def __init__(self, feature: str, extra: str) -> None:
        super().__init__(f'{feature} needs the {extra} extra: run pip install ".[{extra}]" in the project folder.')
