"""From a few readings, some of them wrong, to the clock and the score in every frame."""

from collections.abc import Mapping
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from common.arrays import Array
from pipeline.scoreboard.text import PERIOD_ENDS_S

SLACK_S, SLACK_SHARE, MOST_SLACK_S = 1.2, 0.05, 4.0  # readings are whole seconds, and converted video can run 4% fast
LONGEST_REPLAY_S, REPLAYED_FROM_S = 90.0, 180.0  # the longest replay, and the oldest play that one can show
RECENT = 3  # chains of readings that the next may continue however late it comes
SMOOTHED_READINGS = 2.0
LONGEST_CARRY_S = 90.0  # beyond the first and the last reading, and back to a kick-off
LONGEST_ADDED_S = 20 * 60
PERIOD_STARTS_S = (0, *PERIOD_ENDS_S[:-1])
RATE_READINGS, RATE_S = 3, 8.0  # from which whole seconds give the clock's rate to about a tenth
LEAST_READINGS = 2  # readings that must agree before a score is believed


class Frames(NamedTuple):
    times_s: Array  # on the pitch
    shots: Array

    def shot_around(self, frame: int) -> tuple[int, int]:
        """Its first frame, and the one after its last."""
        same = np.flatnonzero(self.shots == self.shots[frame])
        return int(same[0]), int(same[-1]) + 1

    def at(self, time_s: float) -> int:
        return int(self.times_s.searchsorted(time_s))


class Clock(NamedTuple):
    seconds: Array  # by frame; NaN where unknown
    live: list[int]  # the frames in which it was read as running
    replayed: list[int]  # and those which showed an earlier time


def runs_on(shown_s: float, passed_s: float) -> bool:
    """Whether a clock that gained `shown_s` while `passed_s` went by has run evenly."""
    return bool(abs(shown_s - passed_s) <= min(SLACK_S + SLACK_SHARE * passed_s, MOST_SLACK_S))


def clock_by_frame(readings: Mapping[int, int], frames: Frames) -> Clock:
    """`readings` are by frame, in order. One counts only if, with others, it shows the clock running."""
    times_s, spells = frames.times_s, _spells(readings, frames.times_s)
    seconds, filled = np.full(len(times_s), np.nan), 0
    for k, spell in enumerate(spells):
        offsets_s = np.array([readings[frame] + 0.5 - times_s[frame] for frame in spell])  # 0.5: it shows whole seconds
        offsets_s = gaussian_filter1d(offsets_s, SMOOTHED_READINGS, mode="nearest")
        running_s = times_s + np.interp(times_s, times_s[spell], offsets_s)
        first = _first_frame(spell[0], spells[k - 1][-1] if k else None, running_s, readings, frames)
        stop = _stop_frame(spell[-1], spells[k + 1][0] if k + 1 < len(spells) else None, running_s, readings, frames)
        own, filled = slice(max(first, filled), stop), stop
        seconds[own] = np.floor(np.maximum.accumulate(running_s[own]).clip(0))
    live = [frame for spell in spells for frame in spell]
    earlier = [
        frame for frame, shown_s in readings.items() if MOST_SLACK_S < seconds[frame] - shown_s < REPLAYED_FROM_S
    ]
    return Clock(seconds, live, [frame for frame in earlier if readings[frame] not in PERIOD_ENDS_S])


def clock_rate(readings: Mapping[int, int], frames: Frames) -> float | None:
    """Its seconds for each of the video's, in the shot where it runs fastest, since a replay's may be slowed."""
    rates = []
    running = [frame for frame, shown_s in readings.items() if shown_s not in (0, *PERIOD_ENDS_S)]
    for _, shot in groupby(running, frames.shots.__getitem__):
        times_s, shown_s = np.array([(frames.times_s[frame], readings[frame]) for frame in shot]).T
        if len(times_s) >= RATE_READINGS and np.ptp(times_s) >= RATE_S and np.ptp(shown_s) > 1:
            rate, start_s = np.polyfit(times_s, shown_s, 1)
            rates += [float(rate)] * bool(np.abs(start_s + rate * times_s - shown_s).max() < 1)
    return max(rates, default=None)


def _first_frame(read: int, before: int | None, running_s: Array, readings: Mapping[int, int], frames: Frames) -> int:
    """How far back a spell's clock holds. It is first `read` there, and the spell `before` was last read there."""
    times_s = frames.times_s
    passed_s = np.inf if before is None else times_s[read] - times_s[before]
    is_break = before is None or passed_s > min(readings[read] - readings[before], LONGEST_CARRY_S)
    for start_s in PERIOD_STARTS_S:  # the graphic often comes on some time after the kick-off
        if is_break and 0 <= readings[read] - start_s <= LONGEST_CARRY_S:
            return min(int(np.argmax(running_s >= start_s)), read)
    if before is None:
        return frames.at(times_s[read] - LONGEST_CARRY_S)
    first = frames.shot_around(read)[0]
    return first if first > before else read  # else it leapt within a shot, and no one knows where


def _stop_frame(read: int, after: int | None, running_s: Array, readings: Mapping[int, int], frames: Frames) -> int:
    """How far forward a spell's clock holds.

    It keeps running while the graphic stops at a period's end, as some do in added time.
    """
    end_s = min((end_s for end_s in PERIOD_ENDS_S if end_s >= readings[read]), default=None)
    standing = (frame for frame in readings if read < frame < (after or len(running_s)) and readings[frame] == end_s)
    read = max((frame for frame in standing if 0 <= running_s[frame] - readings[frame] < LONGEST_ADDED_S), default=read)
    stop = frames.at(frames.times_s[read] + LONGEST_CARRY_S)
    if after is None and stop == len(running_s):
        return stop
    stop = min(stop, frames.shot_around(read)[1])
    return read + 1 if after is not None and stop > after else stop


def _spells(readings: Mapping[int, int], times_s: Array) -> list[list[int]]:
    """The frames of each spell in which the clock ran evenly. A spell goes on after misreadings and replays."""
    chains: list[list[int]] = []
    for frame, shown_s in readings.items():
        recent = [
            *(c for c in chains[:-RECENT] if times_s[frame] - times_s[c[-1]] < LONGEST_REPLAY_S),
            *chains[-RECENT:],
        ]
        fitting = (c for c in recent if runs_on(shown_s - readings[c[-1]], times_s[frame] - times_s[c[-1]]))
        moving = (c for c in fitting if shown_s != readings[c[-1]] or times_s[frame] - times_s[c[-1]] <= 1)
        chain = max(moving, key=len, default=[])
        chains = [*(other for other in chains if other is not chain), [*chain, frame]]
    spells: list[list[int]] = []
    for chain in sorted(chains):
        later = [frame for frame in chain if not spells or frame > spells[-1][-1]]
        if later and _ticks(later, readings, times_s):
            spells.append(later)
    return spells


def _ticks(chain: list[int], readings: Mapping[int, int], times_s: Array) -> bool:
    shown_s, passed_s = readings[chain[-1]] - readings[chain[0]], times_s[chain[-1]] - times_s[chain[0]]
    return bool(shown_s > 0 and shown_s > passed_s / 2 - SLACK_S)


def score_by_frame(readings: Mapping[int, tuple[int, int]], clock_s: Array, frames: Frames) -> Array:
    """(frames, 2), with NaN before the score is known. It changes in the first frame that was read with the new one."""
    goals = np.full((len(frames.times_s), 2), np.nan)
    runs = [(score, list(group)) for score, group in groupby(readings, readings.__getitem__)]
    runs = [run for k, run in enumerate(runs) if not _is_misread(runs, k)]
    leaps = np.flatnonzero(~(np.abs(np.diff(clock_s - frames.times_s)) < MOST_SLACK_S) & np.isfinite(clock_s[1:])) + 1
    last_read = None
    for score, (first, *later) in runs:
        if last_read is None:  # a goal may have been scored before it, unless there is none
            start = (
                frames.at(frames.times_s[first] - LONGEST_CARRY_S) if score == (0, 0) else frames.shot_around(first)[0]
            )
        else:  # in highlights, the score changes with the edit
            start = max(leaps[(leaps > last_read) & (leaps <= first)], default=first)
        goals[start:], last_read = score, max([first, *later])
    if runs and _is_goal(runs[-1][0], readings[max(readings)]):  # read once: there may have been a goal, or not
        goals[runs[-1][1][-1] + 1 :] = np.nan
    return goals


def _is_goal(before: tuple[int, int], after: tuple[int, int]) -> bool:
    return sorted(np.subtract(after, before)) == [0, 1]


def _is_misread(runs: list[tuple[tuple[int, int], list[int]]], k: int) -> bool:
    """A score that goes back to the one before is believed only if it had one more goal, which was then disallowed."""
    score, frames = runs[k]
    if 0 < k < len(runs) - 1 and runs[k - 1][0] == runs[k + 1][0]:
        around = len(runs[k - 1][1]) + len(runs[k + 1][1])
        if not _is_goal(runs[k - 1][0], score) and len(frames) <= around:
            return True
    return sum(len(other) for same, other in runs[max(k - 2, 0) : k + 3] if same == score) < LEAST_READINGS
