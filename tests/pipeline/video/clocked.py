"""Tiny videos in which each frame shows its own number, and whose sound beeps when a whole second's frame is shown."""

import errno
import io

import av
import numpy as np

from pipeline.video import files
from tests.support import ffmpeg

FPS = 25


def write_clocked(path, seconds, *options, first=0, sound_from_s=None):
    """Frames are numbered from `first`, in two greys side by side."""
    numbers = first + np.arange(round(seconds * FPS))
    frames = np.zeros((len(numbers), 32, 64), np.uint8)
    frames[..., :32], frames[..., 32:] = (8 * digit[:, None, None] for digit in divmod(numbers, 32))
    (raw := path.with_suffix(".raw")).write_bytes(frames.tobytes())
    inputs = ["-f", "rawvideo", "-pix_fmt", "gray", "-s", "64x32", "-r", FPS, "-i", raw]
    if sound_from_s is not None:
        beeps = f"aevalsrc='0.5*sin(6000*t)*lt(mod(t+{sound_from_s},1),0.1)':s=16000:d={seconds - sound_from_s}"
        inputs += ["-itsoffset", sound_from_s, "-f", "lavfi", "-i", beeps, "-c:a", "aac"]
    ffmpeg(*inputs, "-c:v", "libx264", "-pix_fmt", "yuv420p", "-qp", 5, "-g", FPS, *options, path)
    raw.unlink()
    return path


def number_of(frame, row=16):
    high, low = (round(int(grey) / 8) for grey in frame.picture.grey((64, 32))[row, [16, 48]])
    return 32 * high + low


def beeps_in(path):
    """The times at which they begin."""
    with av.open(str(path)) as container:
        frames = list(container.decode(audio=0))
    samples = np.concatenate([frame.to_ndarray()[0] for frame in frames])
    loud_s = frames[0].time + np.flatnonzero(np.abs(samples) > 0.15) / frames[0].rate
    return loud_s[np.diff(loud_s, prepend=-1) > 0.3].tolist()


def joined(target, *parts):
    target.write_bytes(b"".join(part.read_bytes() for part in parts))
    return target


def flip_stamp(path, packet, bit):
    """One bit of a video packet's presentation time in a transport stream."""
    content = bytearray(path.read_bytes())
    at = -1
    for _ in range(packet + 1):
        at = content.index(b"\0\0\1\xe0", at + 1)
    stored = int.from_bytes(content[at + 9 : at + 14]) ^ 1 << (1 + bit + bit // 15)  # a marker follows each 15 bits
    content[at + 9 : at + 14] = stored.to_bytes(5)
    path.write_bytes(content)
    return path


def failing_once(monkeypatch, at_byte):
    failed = []

    class Flaky(io.FileIO):
        def read(self, count):
            if self.tell() >= at_byte and not failed:
                failed.append(True)
                raise OSError(errno.EIO, "Input/output error")
            return super().read(min(count, 2048))

    monkeypatch.setattr(files, "FileIO", Flaky)
