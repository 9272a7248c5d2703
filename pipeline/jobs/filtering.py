"""Runs the ball filter over a video's staged tables; in the companion if there is one, which has its kernels loaded."""

import contextlib
from functools import partial
from pathlib import Path
from typing import NoReturn

from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.match.ball import write_ball
from pipeline.match.clocks import back_on_video_clock, on_action_clock
from pipeline.match.periods import within_periods
from pipeline.match.tally import Tally
from pipeline.perception.companion import Companion
from pipeline.results import Period
from pipeline.store.observations import read_observations


def prepare_filtering() -> None:
    """Once the pixels are read, the companion frees its networks. It does not wait."""
    if Companion.current:
        Companion.current.hold(object)


def filter_ball(folder: Path, periods: list[Period], config: Config, errors: FrameErrors) -> Tally:
    """Write ball.csv and events.csv."""
    if Companion.current and config.filter.model == "kalman":  # another may need compiling, which is announced here
        with contextlib.suppress(Exception):  # any fault comes again below, where it is logged
            return Companion.current.run(partial(_filter_without_faults, folder, periods, config))
    return _filter(folder, periods, config, errors)


def _filter(folder: Path, periods: list[Period], config: Config, errors: FrameErrors) -> Tally:
    tally = write_ball(on_action_clock(within_periods(read_observations(folder), periods)), config, folder, errors)
    back_on_video_clock(folder, "ball", "events")
    return tally


def _filter_without_faults(folder: Path, periods: list[Period], config: Config) -> Tally:
    def give_up(warning: str) -> NoReturn:
        raise RuntimeError(warning)

    return _filter(folder, periods, config, FrameErrors(give_up))
