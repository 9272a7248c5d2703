"""What the score graphic's clock says about periods and the match minute."""

import math
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.results import Period, period_at
from pipeline.scoreboard.text import PERIOD_ENDS_S
from pipeline.scoreboard.timeline import LONGEST_CARRY_S, MOST_SLACK_S, PERIOD_STARTS_S
from pipeline.store.columns import fill_columns
from pipeline.store.run import Run
from pipeline.tables.reading import Columns, read_table, require_table

EARLY_S = 2.0  # by which a kick-off may come before its clock starts
PROMPT_S = 20.0  # an edit that leaps to so soon after a period's start has leapt to its kick-off
SECOND_HALVES_S = PERIOD_STARTS_S[1::2]
USUAL_ADDED_S = 600.0  # a clock that has passed a period's end by more is in the next period


class ClockSpan(NamedTuple):
    """From a kick-off, or the video's start, to the last whistle before the next."""

    number: int
    first_frame: float
    last_frame: float
    is_whole: bool  # whether its clock runs through without a leap, so that it is certainly one period


def clock_spans(frames: pd.DataFrame, first_number: int | None, half: int | None = None) -> list[ClockSpan]:
    """`frames` has frame, time_s, clock_s and each one's `vote` on the teams' ends.

    Unless it is given, the clock and `half` tell the first span's number.
    """
    timed = frames.dropna(subset="clock_s")
    if timed.empty:
        return [ClockSpan(first_number or 1, -math.inf, math.inf, False)]
    spells = _spells(timed)
    starts = [0, *_kick_offs(spells)][: len(PERIOD_STARTS_S)]
    spans: list[ClockSpan] = []
    for start, stop in pairwise([*starts, len(spells)]):
        first, last = spells[start].iloc[0], spells[stop - 1].iloc[-1]
        is_followed = stop < len(spells) and spells[stop].clock_s.iloc[0] < last.clock_s  # the clock goes back
        number = _number(first.clock_s, last.clock_s, None if spans else half, is_followed)
        number = max(number, spans[-1].number + 1) if spans else first_number or number
        if number > len(PERIOD_STARTS_S):
            break
        begins_s = first.time_s - EARLY_S if spans or first.clock_s in PERIOD_STARTS_S else -math.inf
        begins = max(
            frames.frame[frames.time_s >= begins_s].iloc[0], spells[start - 1].frame.iloc[-1] + 1 if spans else 0
        )
        next_s = spells[stop].time_s.iloc[0] - EARLY_S if stop < len(spells) else math.inf
        left_s = PERIOD_ENDS_S[number - 1] - last.clock_s - _restart_s(number, first.clock_s)
        ends_s = last.time_s + left_s if 0 < left_s < next_s - last.time_s else last.time_s  # the graphic went early
        is_whole = stop - start == 1 and len(spells[start]) > frames.frame.between(begins, last.frame).sum() / 2
        is_whole &= frames.time_s[frames.time_s <= ends_s].iloc[-1] - last.time_s < LONGEST_CARRY_S
        spans.append(ClockSpan(number, begins, frames.frame[frames.time_s <= ends_s].iloc[-1], bool(is_whole)))
    return _with_unread_halves(spans, frames)


def _with_unread_halves(spans: list[ClockSpan], frames: pd.DataFrame) -> list[ClockSpan]:
    """A half whose clock could not be read must not be taken for what is shown before or after the match."""
    first, last = spans[0], spans[-1]
    before, after = frames[frames.frame < first.first_frame], frames[frames.frame > last.last_frame]
    if first.number == 2 and before.time_s.max() - before.time_s.min() > PERIOD_ENDS_S[0]:
        spans = [ClockSpan(1, -math.inf, first.first_frame - 1, False), *spans]
    if last.number == 1 and after.time_s.max() - after.time_s.min() > PERIOD_ENDS_S[0]:
        spans = [*spans, ClockSpan(2, last.last_frame + 1, math.inf, False)]
    return spans


def _spells(timed: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows between the clock's leaps."""
    leaps = (timed.clock_s.diff() - timed.time_s.diff()).abs() > MOST_SLACK_S
    return [spell for _, spell in timed.groupby(leaps.cumsum())]


def _kick_offs(spells: list[pd.DataFrame]) -> list[int]:
    """The spells with which a later period begins."""
    found: dict[object, int] = {}
    for k, (before, after) in enumerate(pairwise(spells), 1):
        last, first = before.iloc[-1], after.iloc[0]
        start_s = max(start_s for start_s in PERIOD_STARTS_S if start_s <= max(first.clock_s, 0))
        has_waited = first.clock_s - last.clock_s < first.time_s - last.time_s
        if first.clock_s - start_s <= (LONGEST_CARRY_S if has_waited else PROMPT_S):
            if start_s:
                found[start_s] = k  # an earlier leap to that time was one into added time
            elif last.clock_s > LONGEST_CARRY_S:
                found["restart", k] = k
        elif start_s in SECOND_HALVES_S and start_s not in found:  # highlights leave the kick-off out
            earlier = pd.concat(spells[max(found.values(), default=0) : k])
            has_turned = earlier.vote.sum() * after.vote.sum() < 0
            if earlier.clock_s.iloc[0] < start_s and (has_turned or first.clock_s > start_s + USUAL_ADDED_S):
                found[start_s] = k
    return sorted(found.values())


def _number(first_s: float, last_s: float, half: int | None, is_followed: bool) -> int:
    """The period of a clock that runs from `first_s` to `last_s`. `half` is odd for a first half, if that is known.

    Just past 45:00 or 105:00, it is in added time only if the graphic says so or the next kick-off follows. Just past
    90:00 it usually is, since extra time is rare.
    """
    number = sum(first_s >= start_s for start_s in PERIOD_STARTS_S)
    is_other_half = half is not None and half % 2 != number % 2
    if number == 1:
        return 1 + is_other_half  # the clock has started again
    may_be_added = last_s <= PERIOD_STARTS_S[number - 1] + USUAL_ADDED_S
    return number - (may_be_added and (is_other_half or is_followed or (half is None and number == 3)))


def _restart_s(number: int, first_s: float) -> int:
    """What to add to a period's clock, if that has started from zero again."""
    return PERIOD_STARTS_S[number - 1] if first_s < PERIOD_STARTS_S[number - 1] - LONGEST_CARRY_S else 0


class MatchTime(NamedTuple):
    period: int
    seconds: float  # since the match's kick-off, by a clock on which the second half starts at 45:00

    @property
    def in_period_s(self) -> float:
        return max(self.seconds - PERIOD_STARTS_S[self.period - 1], 0)

    @property
    def minute(self) -> str:
        """As reports give it: 1 for the first sixty seconds, and 45+2 in added time."""
        minute, last = int(self.seconds // 60) + 1, PERIOD_ENDS_S[self.period - 1] // 60
        return str(minute) if minute <= last else f"{last}+{minute - last}"


class MatchClock:
    """A run's match time by frame."""

    def __init__(self, run: Run) -> None:
        table = read_table(require_table(run.path, "camera"), Columns(["frame", "time_s"], optional=["clock_s"]))
        self._frames = table.set_index("frame")
        self._periods: dict[Period, tuple[int, pd.Series]] = {}  # each one's restart, and its `_gains_s`
        for period in run.periods if table.clock_s.notna().any() else []:
            frames = self._frames.loc[period.first_frame : period.last_frame]
            if len(timed := frames.dropna()):
                gains_s = pd.concat(map(_gains_s, _spells(timed))).reindex(frames.index).ffill().bfill()
                self._periods[period] = _restart_s(period.number, timed.clock_s.iloc[0]), gains_s

    def at(self, frame: int) -> MatchTime | None:
        """In whole seconds. None without a clock, and outside the periods."""
        period, shown_s = period_at(self._periods, frame), self._frames.clock_s.get(frame, np.nan)
        if period is None or np.isnan(shown_s):
            return None
        return MatchTime(period.number, float(shown_s + self._periods[period][0]))

    def in_period_s(self, frame: int, time_s: float) -> float | None:
        """The time since the period's kick-off, running evenly between frames. None in a period without a clock."""
        if (period := period_at(self._periods, frame)) is None:
            return None
        restart_s, gains_s = self._periods[period]
        return MatchTime(period.number, float(time_s + gains_s.asof(frame) + restart_s)).in_period_s


def write_minutes(folder: Path, periods: list[Period]) -> None:
    """Fill in `minute` in the folder's events.csv."""
    clock = MatchClock(Run(folder, {"periods": [period._asdict() for period in periods]}))
    fill_columns(folder / "events.csv", minute=lambda frame: time.minute if (time := clock.at(frame)) else None)


def _gains_s(spell: pd.DataFrame) -> pd.Series:
    """By how much the clock is ahead of the video: a line, as it shows whole seconds and the video may run fast."""
    gains_s = spell.clock_s + 0.5 - spell.time_s
    line = np.polyfit(spell.time_s, gains_s, int(np.ptp(gains_s) > MOST_SLACK_S / 2)) if len(spell) > 2 else gains_s[:1]
    return pd.Series(np.polyval(line, spell.time_s), spell.index)
