"""Chooses the ffmpeg program for a task, and explains its failures."""

import contextlib
import re
import shutil
import signal
import subprocess
from collections.abc import Callable, Iterator
from functools import cache

import imageio_ffmpeg

TRIAL_LIMIT_S = 60.0  # a trial takes a fraction of a second; this only ends one that hangs
MESSAGES_SHOWN = 2  # the first name the cause, and later ones its consequences
REMEDIES = {
    "No space left on device": "free some disk space",
    "Disk quota exceeded": "free some disk space",
    "File too large": "choose an out= where larger files are allowed",
    "Permission denied": "check the permissions, or choose another out=",
    "Read-only file system": "choose another out=",
    "Cannot allocate memory": "free some memory",
}


def programs() -> Iterator[str]:
    """The ffmpeg on PATH, which knows its system best, then the one that imageio-ffmpeg brings."""
    if on_path := shutil.which("ffmpeg"):
        yield on_path
    with contextlib.suppress(RuntimeError):  # it brings none for rare platforms
        yield imageio_ffmpeg.get_ffmpeg_exe()


def first_able(trial: Callable[[str], str | None]) -> tuple[str | None, str]:
    """The first program whose trial gives no failure; else None, and what is wrong with each."""
    failures = {}
    for program in programs():
        if (failure := trial(program)) is None:
            return program, ""
        failures[program] = failure
    if len(causes := set(failures.values())) > 1:
        return None, "; ".join(f"{program}: {failure}" for program, failure in failures.items())
    return None, next(iter(causes), "none was found")


def attempt(arguments: list[str], given: bytes = b"", limit_s: float | None = None) -> str | None:
    """None on success, else the cause."""
    try:
        done = subprocess.run(arguments, input=given, capture_output=True, timeout=limit_s, check=False)
    except OSError as error:
        return f"it does not start ({error.strerror})"
    except subprocess.TimeoutExpired:
        return "it does not answer"
    return cause_of_failure(done.returncode, done.stderr)


@cache
def _printed(*arguments: str) -> bytes:
    with contextlib.suppress(OSError, subprocess.TimeoutExpired):
        return subprocess.run(arguments, input=b"", capture_output=True, timeout=TRIAL_LIMIT_S, check=False).stdout
    return b""


def lacks_protocol(program: str, protocol: str) -> str | None:
    readable = _printed(program, "-protocols").partition(b"Output:")[0].split()
    return None if protocol.encode() in readable else f"it has no {protocol}"


def lacks_verification(program: str) -> str | None:
    """An ffmpeg that does not verify certificates by default may not pass that option on from RTSP either."""
    verifies = re.search(rb"-tls_verify .*default true", _printed(program, "-h", "protocol=tls"))
    return None if verifies else "it is too old to verify certificates"


def with_remedy(message: str) -> str | None:
    """The cause and what to do about it, if the message names a known one."""
    return next((f"{cause}, so {remedy}" for cause, remedy in REMEDIES.items() if cause in message), None)


def cause_of_failure(exit_code: int, messages: bytes) -> str | None:
    """None on success."""
    text = messages.decode(errors="replace")
    if cause := with_remedy(text):  # whatever the exit code: ffmpeg 5 gives 0 when only the file's end is not written
        return cause
    if exit_code < 0:
        return f"it was ended by signal {-exit_code} ({signal.strsignal(-exit_code)})"
    if exit_code:
        return " ".join(text.strip().splitlines()[:MESSAGES_SHOWN]) or f"it gave exit code {exit_code} and no message"
    return None
