"""Turns a command's errors into one-line messages and exit codes."""

import os
import sys
from collections.abc import Callable
from typing import NoReturn

from common.errors import NO_MEMORY, PipelineError, is_out_of_memory

INTERRUPTED, READER_GONE = 130, 141  # a shell's exit codes for SIGINT and SIGPIPE


def one_line(error: BaseException) -> str:
    """The message for the user. A lack of memory is named as such, whatever failed because of it."""
    return NO_MEMORY if is_out_of_memory(error) else " ".join(str(error).split())


def run_command(main: Callable[[], int | None]) -> NoReturn:
    """An expected failure becomes one line on standard error and exit code 1."""
    try:
        status = main()
        sys.stdout.flush()
        sys.exit(status)
    except PipelineError as error:
        sys.exit(f"error: {one_line(error)}")
    except BrokenPipeError:  # as in `--help | head`; Python would complain again when it flushes at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(READER_GONE)
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        sys.exit(f"error: {NO_MEMORY}")
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        sys.exit(INTERRUPTED)
