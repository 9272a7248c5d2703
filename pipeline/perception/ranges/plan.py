"""Divides a video into ranges by its length alone, so that the tables do not depend on the number of workers."""

import contextlib
from dataclasses import dataclass, replace
from pathlib import Path

from common.errors import NoFramesError
from common.timing import count_of_parts
from pipeline.config import Config
from pipeline.video.frames import Source
from pipeline.video.sources import open_source

LEAD_IN_S = 4.0  # of play that a range reads before its seam, for its camera, tracks and guide to settle
MOST_LEAD_IN = 0.5  # the longest lead-in, as a share of a range's length
LEAST_RANGES = 1.5  # a video shorter than this many ranges stays whole


@dataclass(frozen=True)
class TimeRange:
    """Times are those of `start=` and `end=`."""

    index: int
    start_s: float  # where reading starts, a lead-in before the seam
    seam_s: float  # where its own frames start, which go into the stitched tables
    end_s: float | None  # None is the video's end
    offset_s: float  # from the start of the first range to its own

    def folder(self, work: Path) -> Path:
        return work / "ranges" / f"{self.index:04d}"

    def open(self, path: Path, config: Config) -> Source:
        end = None if self.end_s is None else f"{self.end_s:.6f}"
        return open_source(path, replace(config, start=f"{self.start_s:.6f}", end=end), self.offset_s, self.index > 0)


def plan_ranges(path: Path, source: Source, config: Config) -> list[TimeRange]:
    start_s, length_s = config.start_s, source.info.duration_s or 0
    whole = [TimeRange(0, start_s, start_s, config.end_s, 0.0)]
    # A user's cameras and points go by frame numbers, which a range does not know until it is stitched.
    if not config.range_s or length_s < LEAST_RANGES * config.range_s or config.calibration.source != "auto":
        return whole
    count = count_of_parts(length_s, config.range_s)
    seams_s = [round(start_s + k * length_s / count, 3) for k in range(1, count)]
    lead_in_s = min(LEAD_IN_S / config.speed, MOST_LEAD_IN * length_s / count)
    ranges = [replace(whole[0], end_s=seams_s[0])] + [
        TimeRange(index, seam_s - lead_in_s, seam_s, end_s, seam_s - lead_in_s - start_s)
        for index, (seam_s, end_s) in enumerate(zip(seams_s, [*seams_s[1:], config.end_s], strict=True), 1)
    ]
    with contextlib.suppress(NoFramesError):  # the header's length is wrong
        return ranges if next(ranges[-1].open(path, config).frames(), None) else whole
    return whole
