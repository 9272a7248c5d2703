"""Passes a stream through ffmpeg, unchanged, for the protocols that PyAV's wheels are built without."""

import contextlib
import subprocess
import threading
from collections.abc import Iterator
from typing import IO

import ffmpeg

from common.errors import ConfigError
from pipeline.video.programs import first_able, lacks_protocol

RELAYED = {"srt": "srt", "rtsps": "tls", "rtmps": "rtmps"}  # each scheme, and the protocol that ffmpeg needs for it
LONGEST_KEY_GAP_S = 20  # ffmpeg waits this long for a key frame, and no longer than it must


@contextlib.contextmanager
def relay(address: str, timeout_s: float, stop: threading.Event) -> Iterator[IO[bytes]]:
    """The stream in a plain container. ffmpeg's messages are dropped, as they repeat the address with its password."""
    scheme = address.partition(":")[0].lower()
    program, failures = first_able(lambda program: lacks_protocol(program, RELAYED[scheme]))
    if program is None:
        raise ConfigError(f"No ffmpeg here can read {scheme}:// ({failures}): put one that can on PATH.")
    silence = {"timeout" if scheme == "rtsps" else "rw_timeout": round(timeout_s * 1e6)}
    if scheme == "srt":  # its bytes as they come: repacking needs the picture's size, which only a key frame tells
        command = ffmpeg.input(address, format="data", **silence)["0"]
        command = command.output("pipe:", format="data", codec="copy", flush_packets=1)
    else:
        command = ffmpeg.input(address, analyzeduration=LONGEST_KEY_GAP_S * 10**6, fpsprobesize=0, **silence)["V:0"]
        command = command.output("pipe:", format="nut", vcodec="copy", flush_packets=1)
    command = command.global_args("-nostdin")
    process = subprocess.Popen(command.compile(program), bufsize=0, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)

    def end_when_stopped() -> None:
        while process.poll() is None:
            if stop.wait(0.1):
                process.kill()

    threading.Thread(target=end_when_stopped, daemon=True).start()
    with process:
        try:
            assert process.stdout is not None
            yield process.stdout
        finally:
            process.kill()
