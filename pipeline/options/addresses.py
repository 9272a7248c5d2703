"""Tells live sources from files, and keeps their passwords out of everything that is written."""

import os
import re
from pathlib import Path

from pipeline.config import Config

SCHEMES = ("rtsp", "rtsps", "rtmp", "rtmps", "udp", "srt", "tcp", "rtp")
STANDARD_INPUT = "-"


def scheme_of(address: str) -> str | None:
    found = re.match(r"([A-Za-z][A-Za-z0-9+]+)://", address)
    return found[1].lower() if found else None


def is_live(config: Config) -> bool:
    video = config.video
    if not video:
        return False
    if scheme_of(video) or video == STANDARD_INPUT:
        return True
    return (
        bool(config.live.device_format)
        or video.startswith("/dev/video")
        or (os.path.exists(video) and Path(video).is_fifo())
    )


def public(address: str) -> str:
    """Only the scheme, host and port. A password or a stream's key can stand in any other part."""
    scheme = scheme_of(address)
    if scheme is None:
        return address
    rest = address.partition("://")[2]
    before_at, _, after_at = rest.rpartition("@")
    if re.search("[/?]", before_at):  # the @ may end a password or lie in the path, so neither side is safe to show
        return f"{scheme}://..."
    return f"{scheme}://{re.split(r'[/?#;&]', after_at)[0]}"
