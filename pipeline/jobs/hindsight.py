"""Writes a video's players.csv. Who is who takes one core; the paths of a long video are shared out."""

import shutil
from functools import partial
from itertools import pairwise
from pathlib import Path

from common.commands import one_line
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.jobs.executors import LOCK_WAIT_S, Crew, Task, workers_for
from pipeline.match.people import identify_players, write_players, write_share
from pipeline.perception.scan import CAMERAS, SIGHTINGS
from pipeline.store.folder import RunFolder, exclusive
from pipeline.tables.spans import join_spans
from tracking_players.hindsight import Identities

PLAYERS = "players.csv"
MOST_SHARES = 4  # each reads from the start, at a quarter of the paths' cost, so more would gain little


def finish_people(
    folder: RunFolder, frames: int, size: tuple[int, int], config: Config, crew: Crew, errors: FrameErrors
) -> None:
    """The table is the same however it is shared out. That pays only while the ranges' workers are at hand."""
    if crew.has_worked and (count := workers_for(config, MOST_SHARES)):
        seams = [frames * k // count for k in range(count + 1)]
        try:
            return _share_out(folder, [range(*ends) for ends in pairwise(seams)], size, config, crew)
        except Exception as error:  # a frame's fault comes again below, where it costs only its frames
            crew.reporter.warn(f"The players' paths could not be shared out, so one core does them: {one_line(error)}")
    write_players(folder.staged / CAMERAS, folder.work / SIGHTINGS, size, config, folder.staged / PLAYERS, errors)


def _share_out(folder: RunFolder, shares: list[range], size: tuple[int, int], config: Config, crew: Crew) -> None:
    cameras, people = folder.staged.absolute() / CAMERAS, folder.work.absolute() / SIGHTINGS
    write = partial(_write_share, cameras, people, size, identify_players(cameras, people, config))
    outs = {own: folder.work / "paths" / str(own.start) for own in shares}
    crew.share_out([Task(config, outs[own], partial(write, own)) for own in reversed(shares)], "Paths")  # longest first
    join_spans({out / PLAYERS: own for own, out in outs.items()}, folder.staged / PLAYERS)
    shutil.rmtree(folder.work / "paths", ignore_errors=True)


def _write_share(
    cameras: Path, people: Path, size: tuple[int, int], identities: Identities, own: range, config: Config, out: Path
) -> None:
    with exclusive(out, LOCK_WAIT_S):
        write_share(cameras, people, size, identities, own, config, out / PLAYERS)
