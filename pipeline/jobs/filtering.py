"""Filters the ball in a video's staged tables: in parts if it is long, or else in the companion if there is one."""

import contextlib
import shutil
from functools import partial
from pathlib import Path
from typing import NoReturn

from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors, is_skippable
from pipeline.jobs.executors import LOCK_WAIT_S, Crew, Task, workers_for
from pipeline.match.ball import write_ball
from pipeline.match.ball_parts import BallPart, join_parts, plan_parts, write_part
from pipeline.match.clocks import back_on_video_clock, on_action_clock
from pipeline.match.periods import within_periods
from pipeline.match.tally import Tally
from pipeline.perception.companion import Companion
from pipeline.results import Period
from pipeline.store.folder import RunFolder, exclusive
from pipeline.store.observations import read_observations


def prepare_filtering() -> None:
    """Once the pixels are read, the companion frees its networks. It does not wait."""
    if Companion.current:
        Companion.current.hold(object)


def filter_ball(folder: RunFolder, periods: list[Period], config: Config, crew: Crew, errors: FrameErrors) -> Tally:
    """Stage ball.csv and events.csv."""
    return filter_in_parts(folder, periods, config, crew) or _filter_whole(folder.staged, periods, config, errors)


def filter_in_parts(folder: RunFolder, periods: list[Period], config: Config, crew: Crew) -> Tally | None:
    """None if the filter is to run whole: the tables are short, or a part met a fault, which is then logged once."""
    tables, work = folder.staged.absolute(), folder.work / "ball"
    if len(parts := plan_parts(tables / "camera.csv", config)) == 1:
        return None
    shutil.rmtree(work, ignore_errors=True)
    tasks = [Task(config, part.folder(work), partial(_filter_part, tables, part, periods)) for part in parts]
    (crew.share_out if workers_for(config, len(tasks)) else crew.do_here)(tasks, "Filtering")
    if not all((task.out / "ball.csv").exists() for task in tasks):
        return None
    join_parts([task.out for task in tasks], tables)
    back_on_video_clock(tables, "ball", "events")
    return Tally.of_tables(tables, periods)


def _filter_part(tables: Path, part: BallPart, periods: list[Period], config: Config, out: Path) -> None:
    """After a fault it leaves no ball.csv."""
    with exclusive(out, LOCK_WAIT_S):
        try:
            write_part(tables, part, periods, config, out, FrameErrors(_give_up))
        except Exception as error:
            if not is_skippable(error):
                raise
            (out / "ball.csv").unlink(missing_ok=True)


def _filter_whole(folder: Path, periods: list[Period], config: Config, errors: FrameErrors) -> Tally:
    """The companion has the kernels loaded."""
    if Companion.current and config.filter.model == "kalman":  # another may need compiling, which is announced here
        with contextlib.suppress(Exception):  # any fault comes again below, where it is logged
            return Companion.current.run(partial(_filter_without_faults, folder, periods, config))
    return _filter(folder, periods, config, errors)


def _filter(folder: Path, periods: list[Period], config: Config, errors: FrameErrors) -> Tally:
    tally = write_ball(on_action_clock(within_periods(read_observations(folder), periods)), config, folder, errors)
    back_on_video_clock(folder, "ball", "events")
    return tally


def _filter_without_faults(folder: Path, periods: list[Period], config: Config) -> Tally:
    return _filter(folder, periods, config, FrameErrors(_give_up))


def _give_up(warning: str) -> NoReturn:
    raise RuntimeError(warning)
