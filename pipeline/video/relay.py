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


@contextlib.contextmanager
def relay(address: str, timeout_s: float, stop: threading.Event) -> Iterator[IO[bytes]]:
    """The video as NUT. ffmpeg's messages are dropped, because they repeat the address with its password."""
    scheme = address.partition(":")[0].lower()
    program, failures = first_able(lambda program: lacks_protocol(program, RELAYED[scheme]))
    if program is None:
        raise ConfigError(f"No ffmpeg here can read {scheme}:// ({failures}): put one that can on PATH.")
    silence = {"timeout" if scheme == "rtsps" else "rw_timeout": round(timeout_s * 1e6)}
    command = ffmpeg.input(address, analyzeduration=500_000, **silence)["V:0"]
    command = command.output("pipe:", format="nut", vcodec="copy", flush_packets=1).global_args("-nostdin")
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
