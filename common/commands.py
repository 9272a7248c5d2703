"""How every command ends."""

import sys
from collections.abc import Callable
from typing import NoReturn

from common.errors import PipelineError

INTERRUPTED = 130


def one_line(error: BaseException) -> str:
    return " ".join(str(error).split())


def run_command(main: Callable[[], int | None]) -> NoReturn:
    """An expected failure becomes one line on standard error and exit code 1."""
    try:
        sys.exit(main())
    except PipelineError as error:
        sys.exit(f"error: {one_line(error)}")
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        sys.exit(INTERRUPTED)
