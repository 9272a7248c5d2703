"""The ball filter over a long video, in parts that can run side by side. They depend on the video's length alone.

Each part runs on into the next, until that one knows the scene as well and the two can be expected to agree.
"""

import math
import sys
import tempfile
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from common.timing import count_of_parts
from filter import BallState
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.match.ball import Final, follow_ball, write_finals
from pipeline.match.clocks import on_action_clock
from pipeline.match.periods import within_periods
from pipeline.results import Period
from pipeline.store import layouts
from pipeline.store.observations import read_observations
from pipeline.tables.reading import Columns, read_table
from pipeline.tables.spans import join_spans

PART_S = 360.0  # at most; the overlaps then add about a tenth to the filter's work
LEAD_IN_S = 30.0  # twice the memory of marks and spare balls; sizes need `begin_with_lead_in` to settle in it
CLEAR_SIGMA = 1.0  # metres; about a less certain ball, two searches may differ


class BallPart(NamedTuple):
    frames: range  # its own, from its seam to the next
    stop: int  # the frame before which it ends at the latest
    has_lead_in: bool  # all but the first

    def folder(self, work: Path) -> Path:
        return work / str(self.frames.start)


def plan_parts(cameras: Path, config: Config) -> list[BallPart]:
    table = read_table(cameras, Columns(["frame", "time_s"]))
    frames, length_s = table.frame.to_numpy(int), table.time_s.iloc[-1] - table.time_s.iloc[0]
    count = count_of_parts(length_s, PART_S) if config.range_s and length_s > PART_S else 1
    seams = [int(own[0]) for own in np.array_split(frames, count) if len(own)] + [int(frames[-1]) + 1]
    spans = [range(*ends) for ends in pairwise(seams)]
    return [BallPart(own, spans[min(k + 1, len(spans) - 1)].stop, k > 0) for k, own in enumerate(spans)]


def write_part(
    tables: Path, part: BallPart, periods: list[Period], config: Config, folder: Path, errors: FrameErrors
) -> None:
    """Write its ball.csv and events.csv in `folder`."""
    with tempfile.TemporaryDirectory() as scratch:
        for name in layouts.OBSERVED:
            join_spans({tables / f"{name}.csv": range(part.frames.start, part.stop)}, Path(scratch, f"{name}.csv"))
        observations = on_action_clock(within_periods(read_observations(Path(scratch)), periods))
        finals = follow_ball(observations, config, errors, part.has_lead_in)
        write_finals(_until_relieved(finals, part.frames.stop), folder)


def _until_relieved(finals: Iterable[Final], seam: int) -> Iterator[Final]:
    ready_s = math.inf
    for final in finals:
        if final.seen.frame >= seam:
            ready_s = min(ready_s, final.seen.time_s + LEAD_IN_S)
        if final.seen.time_s >= ready_s and _is_beyond_dispute(final.ball.state):
            return
        yield final


def _is_beyond_dispute(ball: BallState) -> bool:
    """There is no ball, or a clear one; and no stoppage is open, whose start the next part may not have seen."""
    is_clear = ball.visible and (ball.sigma is None or ball.sigma < CLEAR_SIGMA)
    return ball.in_play is not False and (ball.position is None or is_clear)


def join_parts(folders: list[Path], target: Path) -> None:
    """Each counts from where those before it ended."""
    spans, start = {}, -sys.maxsize
    for folder in folders:
        stop = max(start, int(read_table(folder / "ball.csv", Columns(["frame"])).frame.iloc[-1]) + 1)
        spans[folder], start = range(start, stop), stop
    for name in ("ball.csv", "events.csv"):
        join_spans({folder / name: frames for folder, frames in spans.items()}, target / name)
