"""Passes a stream through ffmpeg, unchanged, for the protocols that PyAV's wheels are built without."""

import contextlib
import subprocess
import threading
from collections.abc import Iterator
from typing import IO

import ffmpeg

from pipeline.video.encoder import ffmpeg_program

RELAYED = ("srt", "rtsps", "rtmps")


@contextlib.contextmanager
def relay(address: str, timeout_s: float, stop: threading.Event) -> Iterator[IO[bytes]]:
    """The video as NUT. ffmpeg's messages are dropped, because they repeat the address with its password."""
    silence = {"timeout" if address.lower().startswith("rtsp") else "rw_timeout": round(timeout_s * 1e6)}
    command = ffmpeg.input(address, analyzeduration=500_000, **silence)["V:0"]
    command = command.output("pipe:", format="nut", vcodec="copy", flush_packets=1).global_args("-nostdin")
    process = subprocess.Popen(
        command.compile(ffmpeg_program()), bufsize=0, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    )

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
