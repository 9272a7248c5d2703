"""Passes a stream through ffmpeg, unchanged, for the protocols that PyAV's wheels are built without."""

import contextlib
import os
import ssl
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from typing import IO

import av
import certifi
import ffmpeg

from common.errors import ConfigError, InputError
from pipeline.config import LiveConfig
from pipeline.options.addresses import public
from pipeline.video.programs import first_able, lacks_protocol, lacks_verification

RELAYED = {"srt": "srt", "rtsps": "tls", "rtmps": "rtmps"}  # each scheme, and the protocol that ffmpeg needs for it
MESSAGE_BYTES = 1 << 14  # of ffmpeg's messages, in which a failure to connect is looked for
LONGEST_KEY_GAP_S = 20  # ffmpeg waits this long for a key frame, and no longer than it must


@contextlib.contextmanager
def relay(address: str, config: LiveConfig, stop: threading.Event) -> Iterator[IO[bytes]]:
    """The stream in a plain container. ffmpeg's messages are not shown, as they repeat the address's password."""
    scheme = address.partition(":")[0].lower()
    verifies = scheme != "srt" and config.tls_verify
    program, failures = first_able(
        lambda program: lacks_protocol(program, RELAYED[scheme]) or (lacks_verification(program) if verifies else None)
    )
    if program is None:
        raise ConfigError(f"No ffmpeg here can read {scheme}:// ({failures}): put one that can on PATH.")
    options: dict[str, object] = {"timeout" if scheme == "rtsps" else "rw_timeout": round(config.timeout_s * 1e6)}
    if scheme == "srt":  # its bytes as they come: repacking needs the picture's size, which only a key frame tells
        command = ffmpeg.input(address, format="data", **options)["0"]
        command = command.output("pipe:", format="data", codec="copy", flush_packets=1)
    else:
        options |= _tls_options(address, config, program)
        command = ffmpeg.input(address, analyzeduration=LONGEST_KEY_GAP_S * 10**6, fpsprobesize=0, **options)["V:0"]
        command = command.output("pipe:", format="nut", vcodec="copy", flush_packets=1)
    command = command.global_args("-nostdin", "-loglevel", "error")
    messages = tempfile.TemporaryFile()  # noqa: SIM115
    process = subprocess.Popen(command.compile(program), bufsize=0, stdout=subprocess.PIPE, stderr=messages)

    def end_when_stopped() -> None:
        while process.poll() is None:
            if stop.wait(0.1):
                process.kill()

    threading.Thread(target=end_when_stopped, daemon=True).start()
    with messages, process:
        try:
            assert process.stdout is not None
            yield process.stdout
        except av.FFmpegError as error:
            messages.seek(0)
            if verifies and b"certificate" in messages.read(MESSAGE_BYTES).lower():
                raise InputError(
                    f"The certificate of {public(address)} cannot be verified, so nothing was sent to it: "
                    "if it is self-signed, give it as live.ca_file=FILE."
                ) from error
            raise
        finally:
            process.kill()


def _tls_options(address: str, config: LiveConfig, program: str) -> dict[str, object]:
    if not config.tls_verify:
        return {} if lacks_verification(program) else {"tls_verify": 0}
    if config.ca_file and not os.path.isfile(config.ca_file):
        raise ConfigError(f"There is no file at {config.ca_file}: check live.ca_file.")
    # A static build of ffmpeg does not know where this system keeps its certificates.
    return {"ca_file": config.ca_file or ssl.get_default_verify_paths().cafile or certifi.where()}
