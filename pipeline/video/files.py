"""Opens a video file so that a failure of the disk or the network is never taken for the file's end."""

import contextlib
import errno
import os
from collections.abc import Iterator
from io import FileIO
from pathlib import Path
from typing import IO, NamedTuple, cast

import av
from av.container import InputContainer

from common.errors import InputError
from pipeline.video.decoding import open_container, packets_of

# Only real containers: playlists and the like name other files and addresses, which a file must not make us open.
FORMATS = (
    "mov,matroska,mpegts,mpeg,mxf,avi,flv,asf,ogg,nut,dv,gif,ivf,h264,hevc,mpegvideo,m4v,yuv4mpegpipe,mjpeg,wtv,rm"
)
BUFFER_BYTES = 1 << 19  # each read waits for Python's lock, so reads are few and large


def read_failure(path: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot read {path} ({error.strerror}): check its disk or network share, then run the same command to go on."
    )


class _WatchedFile:
    """A file that remembers a read error, since FFmpeg ignores some and reports others as damage in the video."""

    def __init__(self, path: Path, file: FileIO) -> None:
        self.name, self.size = str(path), os.fstat(file.fileno()).st_size
        self._path, self._file, self._place = path, file, 0
        self._failure: OSError | None = None

    def read(self, count: int) -> bytes:
        if self._failure or self._place >= self.size:
            return b""
        try:
            self._file.seek(self._place)
            if not (content := self._file.read(count)):
                raise OSError(errno.EIO, "it became shorter while it was read")
        except OSError as error:
            self._failure = error
            return b""
        self._place += len(content)
        return content

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if (place := offset + {os.SEEK_CUR: self._place, os.SEEK_END: self.size}.get(whence, 0)) < 0:
            return -1
        self._place = place
        return place

    def tell(self) -> int:
        return self._place

    def check(self) -> None:
        if self._failure:
            raise read_failure(self._path, self._failure) from self._failure


class OpenFile(NamedTuple):
    container: InputContainer
    file: _WatchedFile

    def packets(self, stream: av.stream.Stream) -> Iterator[av.Packet | None]:
        for packet in packets_of(self.container, stream):
            self.file.check()  # first, since the packet may be cut short
            yield packet
        self.file.check()


@contextlib.contextmanager
def open_file(path: Path) -> Iterator[OpenFile]:
    with contextlib.ExitStack() as stack:
        try:
            file = _WatchedFile(path, stack.enter_context(FileIO(path)))
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError) as error:
            raise InputError(f"There is no file at {path}: check the path.") from error
        except PermissionError as error:
            raise InputError(f"{path} may not be read: check its permissions.") from error
        except OSError as error:
            raise read_failure(path, error) from error
        if not file.size:
            raise InputError(f"{path} is empty: copy or export the video again.")
        options = {"protocol_whitelist": "file", "format_whitelist": FORMATS}
        try:
            container = open_container(cast(IO[bytes], file), container_options=options, buffer_size=BUFFER_BYTES)
        except (av.FFmpegError, OSError) as error:
            file.check()
            raise InputError(
                f"{path} is not a video, or has lost its index: give a whole video file (for images, use stills=)."
            ) from error
        yield OpenFile(stack.enter_context(container), file)
