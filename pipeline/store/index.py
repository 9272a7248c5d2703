"""An archive's index.csv: a row for each video."""

import re
from dataclasses import dataclass
from pathlib import Path

from common.commands import one_line
from common.errors import InputError, OutputError
from pipeline.store.folder import read_record
from pipeline.tables.writing import Layout

TABLE, PAGE = "index.csv", "index.html"
LAYOUT: Layout = {
    **dict.fromkeys(("video", "run", "status", "cause")),
    "frames": 0,
    "camera_share": 3,
    "warnings": None,
}


@dataclass
class Entry:
    video: str  # relative to the archive
    run: str = ""  # its folder, relative to the index
    status: str = "waiting"
    cause: str | None = None
    frames: int | None = None
    camera_share: float | None = None
    warnings: str | None = None

    def settle(self, out: Path, cause: str | None) -> None:
        """Mark it as failed for `cause`, or else as done, with the facts of its run in `out`."""
        if cause is None:
            try:
                record = read_record(out / self.run)
                counts = record["counts"]
                self.frames, self.camera_share = counts["frames"], counts["with_camera"] / counts["frames"]
                self.warnings = " ".join(record["warnings"]) or None
            except InputError as error:
                cause = f"{one_line(error)} On a cluster, every node must share out=."
        self.status, self.cause = "done" if cause is None else "failed", cause


def refuse_foreign_index(out: Path) -> None:
    """Refuse to replace an index that no run wrote.

    One that a spreadsheet has saved again or locked still counts as ours.
    """
    table = out / TABLE
    try:
        ours = re.match(rb"\W*video\W+run\W+status\W", table.read_bytes().replace(b"\0", b"")) is not None
    except OSError:
        ours = table.is_file() and (out / PAGE).is_file()
    for path in (table, out / PAGE):
        if path.exists() and not ours:
            raise OutputError(f"{path} was not written by a run: move it away, or choose another out=.")
