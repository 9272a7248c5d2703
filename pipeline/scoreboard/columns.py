"""Fills in the clock and the score in camera.csv."""

from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from common.arrays import Array
from pipeline.scoreboard.graphic import Reading
from pipeline.scoreboard.sampling import GraphicReader
from pipeline.scoreboard.strips import kept_strips
from pipeline.scoreboard.text import PERIOD_ENDS_S
from pipeline.scoreboard.timeline import LEAST_READINGS, Frames, clock_by_frame, clock_rate, score_by_frame
from pipeline.store.columns import fill_columns
from pipeline.tables.reading import Columns, read_table

LONGEST_REPLAYED_SHOT_S = 20.0
LEAST_REPLAYS = 4  # from which to learn whether this broadcaster shows the clock in them
EARLIER_CLOCK = 9.0  # the log odds for a replay in a shot whose clock shows an earlier time


class Scoreboard(NamedTuple):
    names: list[str] | None  # of the teams as shown, left first
    replay_odds: dict[int, float]  # by frame, what the clock adds to its shot's log odds of being a replay
    half: int | None = None  # 1 or 2, if the graphic says in which its clock begins


class Graphics(NamedTuple):
    readings: dict[int, Reading]  # by frame, in order
    doubtful: list[int]  # see `_doubtful_shots`; these frames were tried
    playback: float | None = None  # see `clock_rate`


def read_graphics(cameras: Path, work: Path) -> Graphics:
    """From the strips in `work`."""
    (table, frames), paths = _frames(cameras), kept_strips(work)
    if not (paths and table.valid.any()):  # without a view of the pitch, it is no match
        return Graphics({}, [])
    numbers, doubtful = list(paths), _doubtful_shots(table, list(paths))
    found = GraphicReader(list(paths.values()), frames.times_s[numbers]).read_all(map(numbers.index, doubtful))
    readings = {numbers[index]: reading for index, reading in found.items()}
    live = {frame: shown_s for frame, shown_s in _clocks(readings).items() if table.view[frame] != "replay"}
    return Graphics(readings, doubtful, clock_rate(live, frames))


def write_scoreboard(cameras: Path, graphics: Graphics, match: range | None = None) -> Scoreboard:
    """Only from the frames of the `match`, if the video holds several."""
    table, frames = _frames(cameras)
    readings = {frame: reading for frame, reading in graphics.readings.items() if frame in (match or table.index)}
    doubtful = [frame for frame in graphics.doubtful if frame in (match or table.index)]
    clock = clock_by_frame(_clocks(readings), frames)
    scores = {k: r.score.goals for k, r in readings.items() if r.score and k not in clock.replayed}
    left, right = score_by_frame(scores, clock.seconds, frames).T
    fill_columns(cameras, clock_s=_cells(clock.seconds), score_left=_cells(left), score_right=_cells(right))
    odds = _replay_odds(table, doubtful, clock.live, clock.replayed) if clock.live else {}
    names = _names(readings.values()) if np.isfinite(left).any() else None
    return Scoreboard(names, odds, _first_half_shown([readings[frame] for frame in clock.live]))


def _frames(cameras: Path) -> tuple[pd.DataFrame, Frames]:
    table = read_table(cameras, Columns(["frame", "time_s", "shot", "valid"], [], ["action_s", "view"], ["view"]))
    return table.set_index("frame"), Frames(table.action_s.fillna(table.time_s).to_numpy(), table.shot.to_numpy())


def _clocks(readings: dict[int, Reading]) -> dict[int, int]:
    return {frame: reading.clock_s for frame, reading in readings.items() if reading.clock_s is not None}


def _doubtful_shots(table: pd.DataFrame, kept: list[int]) -> list[int]:
    """The middle strip of each shot that is taken for a replay, or for play but is short enough to be one."""
    lengths_s = table.time_s.groupby(table.shot).agg(np.ptp)
    rows = table.loc[kept]
    rows = rows[rows.view.isin(["play", "replay"]) & (rows.shot.map(lengths_s) < LONGEST_REPLAYED_SHOT_S)]
    return [int(shot.index[len(shot) // 2]) for _, shot in rows.groupby("shot")]


def _replay_odds(table: pd.DataFrame, doubtful: list[int], live: list[int], replayed: list[int]) -> dict[int, float]:
    """A running clock speaks against a replay as far as the other replays go without it."""
    replays = [frame for frame in doubtful if table.view[frame] == "replay"]
    with_clock = (len(set(replays) & set(live)) + 0.5) / (len(replays) + 0.5) if len(replays) >= LEAST_REPLAYS else 1
    live_shots, earlier = set(table.shot[live]), table.shot[replayed]
    earlier = earlier[earlier.duplicated() & ~earlier.isin(live_shots)].drop_duplicates()  # one may be a misreading
    odds = dict.fromkeys(set(doubtful) & set(live), float(np.log(with_clock))) if with_clock < 1 else {}
    return odds | dict.fromkeys(earlier.index.astype(int), EARLIER_CLOCK)


def _first_half_shown(running: list[Reading]) -> int | None:
    """By the readings until the clock goes back or passes a period's end. One alone may be a misreading."""
    clocks_s = np.array([reading.clock_s for reading in running], float)
    is_later = (np.diff(clocks_s) < 0) | (np.diff(np.searchsorted(PERIOD_ENDS_S, clocks_s, "right")) > 0)
    halves = Counter(reading.half for reading in running[: np.append(is_later, True).argmax() + 1] if reading.half)
    return next((half for half, count in halves.most_common(1) if count >= LEAST_READINGS), None)


def _cells(values: Array) -> Callable[[int], int | None]:
    return list(pd.array(values, "Int64").to_numpy(object, na_value=None)).__getitem__


def _names(readings: Iterable[Reading]) -> list[str] | None:
    names = [reading.score.names for reading in readings if reading.score and reading.score.names]
    return [Counter(side).most_common(1)[0][0] for side in zip(*names, strict=True)] or None
