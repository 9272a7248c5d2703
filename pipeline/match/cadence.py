"""Recovers when each picture was taken, in video whose frames were repeated or dropped to fit another rate.

Play and the camera move smoothly, so the right steps in time are those that make the picture's changes even.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from common.arrays import Array

CAMERA_RATES = np.array([24.0, 25.0, 30.0, 50.0, 60.0])  # fps; NTSC's 29.97 and the like are close enough to these
SAME_RATE = 0.02  # relative tolerance in matching one of them: half the gap between 24 and 25
BLOCK_S, CONTEXT_S = 2.0, 1.0  # each block has one cadence, judged with this much on either side
FEWEST_PICTURES = 6  # a shorter shot shows no cadence
LONGEST_HOLD_S = 0.25  # a picture that is held longer is a freeze or a stall, and keeps the video's time

REPEAT_REACH_S = 0.1  # a repeated frame has a new picture within this time on both sides
# A repeat's peak change is below REPEAT_PEAK times that of those new pictures. Where a regular pattern predicts a
# repeat, PREDICTED_PEAK applies, since compression noise can be larger.
REPEAT_PEAK, PREDICTED_PEAK, PATTERN_PEAK = 0.35, 0.85, 0.45  # the last limits the median over a pattern's repeats
LEAST_PEAK = 20  # grey levels; where no picture changes by more, nothing moves
CLEAR_PAN = 0.002  # image widths a frame, from which the camera's motion is a better measure than the pixels' change
WORST_MISFIT = np.log(2)  # a flash or a graphic counts no more than one dropped frame
RESPONSE = 0.7  # measured motion grows as this power of a step's time, owing to noise and fast pans
# Other times replace the video's own only if they make the motion more even by LEAST_GAIN, and the motion confirms
# LEAST_AGREEMENT of the steps in which the two differ.
LEAST_GAIN, LEAST_AGREEMENT = 0.01, 0.75
VISIBLE_GROWTH, FEWEST_ODD_STEPS = 0.12, 6
PHASES = np.arange(0.5, 25) / 25  # offsets of the camera's frames from the video's; 25 fps kept at 24 needs 25
MOST_THINNED = 2.6  # the highest ratio of the camera's rate to the video's, as for 60 fps kept at 24
DOUBLED = 1.6  # a step with this many times its neighbours' change spans two frames
# For one dropped frame: how near the pan must be to a whole multiple of its neighbours', and how many times more the
# pixels must change.
LONE_DROP_TOLERANCE, LONE_DROP_CHANGE = 0.25, 1.25
SLOW_PAN, REGULAR_DOUBLED = 0.0005, 1.45  # as CLEAR_PAN and DOUBLED, for drops that come regularly
BEATS, FEWEST_BEATS = range(3, 26), 4  # steps from one such drop to the next, and how many must be seen
# Without a pan: the largest such ratio, and the least correlation with the neighbours' changes.
MOST_DOUBLED, LEAST_CORRELATION = 2.4, 0.5


class Changes(NamedTuple):
    """How each frame differs from the one before, with NaN where unknown."""

    time_s: Array  # of the frame, in the video
    peak: Array  # see `Pace`
    change: Array
    correlation: Array
    pan: Array  # image widths by which the pitch moved


def true_times(frames: Changes, only_last_s: float = np.inf) -> Array:
    """When each frame of one shot was taken, starting at the first one's time. A repeat is interpolated.

    `only_last_s` limits the work to the end, for a live source.
    """
    if len(frames.time_s) < FEWEST_PICTURES:
        return frames.time_s
    frame_s = float(np.median(np.diff(frames.time_s)))
    is_new = ~_repeats(frames, frame_s, only_last_s)
    pictures, hidden = Changes(*(column[is_new] for column in frames)), np.diff(np.flatnonzero(is_new)) - 1
    steps_s, drops = np.diff(pictures.time_s), np.zeros(len(hidden), bool)
    for inside, near in _blocks(pictures.time_s[1:], only_last_s):
        context = Changes(*(column[near.start : near.stop + 1] for column in pictures))
        steps_s[inside] = _best_steps(context, frame_s, bool(hidden[near].any()))[inside - near.start]
    for inside, near in _blocks(pictures.time_s[1:], only_last_s):
        drops[inside] = _regular_drops(pictures.pan[1:][near] / steps_s[near], frame_s)[inside - near.start]
    steps_s *= np.maximum(1 + drops, _lone_drops(pictures, steps_s))
    taken_s = pictures.time_s[0] + np.r_[0, steps_s.cumsum()]
    # Repeats at the end advance at 0.8 of the video's pace, so that the next new picture still comes after them.
    return np.asarray(
        np.interp(frames.time_s, pictures.time_s, taken_s) + 0.8 * (frames.time_s - pictures.time_s[-1]).clip(0)
    )


def _blocks(times_s: Array, only_last_s: float) -> Iterator[tuple[Array, slice]]:
    """The indices of each block, and the range with its context."""
    blocks = (times_s[-1:] - times_s) // BLOCK_S
    for inside in np.split(np.arange(len(times_s)), np.flatnonzero(np.diff(blocks)) + 1):
        if len(inside) and blocks[inside[0]] * BLOCK_S < only_last_s:
            middle_s = (times_s[inside[0]] + times_s[inside[-1]]) / 2
            reach_s = BLOCK_S / 2 + CONTEXT_S
            middle_s = min(max(middle_s, times_s[0] + reach_s), times_s[-1] - reach_s)  # at an end, all on one side
            first, last = times_s.searchsorted(middle_s - reach_s), times_s.searchsorted(middle_s + reach_s, "right")
            if last - first >= FEWEST_PICTURES:
                yield inside, slice(min(first, inside[0]), max(last, inside[-1] + 1))


def _counts(times_s: Array, rate: float) -> Array:
    """(phases, steps): by how many frames a camera at this rate goes on from each of the times to the next."""
    return np.diff(np.floor((times_s - times_s[0]) * rate + PHASES[:, None]), axis=1)


def _repeats(frames: Changes, frame_s: float, only_last_s: float = np.inf) -> Array:
    count, reach = len(frames.peak), max(round(REPEAT_REACH_S / frame_s), 3)
    ahead = sliding_window_view(np.pad(np.nan_to_num(frames.peak), reach), reach).max(1)
    before, after = ahead[:count], ahead[reach + 1 : reach + 1 + count]
    at_an_end = np.minimum(np.arange(count), np.arange(count)[::-1]) < reach
    around = np.where(at_an_end, np.maximum(before, after), np.minimum(before, after))
    share = np.where(around > LEAST_PEAK, np.nan_to_num(frames.peak, nan=np.inf) / around.clip(1), 1).clip(0, 1)
    is_repeat = share < REPEAT_PEAK
    slower = CAMERA_RATES[CAMERA_RATES * frame_s < 1 - SAME_RATE]
    for inside, near in _blocks(frames.time_s[1:], only_last_s) if len(slower) else ():
        patterns = np.vstack([_counts(frames.time_s[near.start : near.stop + 1], rate) == 0 for rate in slower])
        shares = share[1:][near]
        pattern = patterns[(patterns @ (shares - (1 + PATTERN_PEAK) / 2)).argmin()]
        if pattern.sum() > 1 and np.median(shares[pattern]) < PATTERN_PEAK:
            is_repeat[inside + 1] |= (pattern & (shares < PREDICTED_PEAK))[inside - near.start]
    is_repeat[0] = False
    return np.asarray(is_repeat)


def _best_steps(pictures: Changes, frame_s: float, has_repeats: bool) -> Array:
    """The times between pictures: the video's, even ones, or those of a faster camera that was thinned out."""
    gaps_s, growth = np.diff(pictures.time_s), _growth(pictures)
    options = np.vstack([gaps_s, _even_steps(gaps_s, growth, frame_s), *_thinned_steps(pictures.time_s, frame_s)])
    expected = RESPONSE * np.diff(np.log(options), axis=1)
    unevenness = np.nansum(np.abs(growth - expected).clip(0, WORST_MISFIT), axis=1) / len(growth)
    usual = 1 if has_repeats and unevenness[1] <= unevenness[0] else 0
    best = int(unevenness.argmin())
    differences = expected[best] - expected[usual]
    is_odd = np.abs(differences) > VISIBLE_GROWTH
    shown = ((growth - expected[usual]) * np.sign(differences))[is_odd] > VISIBLE_GROWTH
    is_clear = len(shown) >= FEWEST_ODD_STEPS and shown.mean() >= LEAST_AGREEMENT
    return np.asarray(options[best if is_clear and unevenness[best] < unevenness[usual] - LEAST_GAIN else usual])


def _growth(pictures: Changes) -> Array:
    """The logarithm of each step's motion over the one before."""
    pan, change = pictures.pan[1:], pictures.change[1:]
    by_pan, by_change = (np.diff(np.log(values.clip(1e-6))) for values in (pan, change))
    return np.where(np.minimum(pan[1:], pan[:-1]) > CLEAR_PAN, by_pan, by_change)


def _even_steps(gaps_s: Array, growth: Array, frame_s: float) -> Array:
    """Steps of one camera period.

    A step is several periods if its gap is too long to be rounding, or if it is long and has twice the motion.
    """
    is_short = gaps_s < LONGEST_HOLD_S
    if not is_short.any():
        return gaps_s
    stands_out = np.fmin(np.r_[np.nan, growth], np.r_[-growth, np.nan]) > np.log(DOUBLED)
    counts = np.ones(len(gaps_s))
    for _ in range(2):
        period_s = gaps_s[is_short].sum() / counts[is_short].sum()
        counts = np.where(gaps_s - period_s > 1.1 * frame_s, (gaps_s / period_s).round(), 1)
        counts = np.maximum(counts, 1 + (stands_out & (gaps_s > 1.2 * period_s)))
    period_s = gaps_s[is_short].sum() / counts[is_short].sum()
    rate = CAMERA_RATES[np.abs(CAMERA_RATES * period_s - 1).argmin()]
    return np.where(is_short, counts * (1 / rate if abs(rate * period_s - 1) < SAME_RATE else period_s), gaps_s)


def _thinned_steps(times_s: Array, frame_s: float) -> list[Array]:
    """For each faster camera and each phase, the steps if the video kept the nearest of its frames."""
    ratios = CAMERA_RATES * frame_s
    possible = (ratios > 1 + SAME_RATE) & (ratios < MOST_THINNED) & (np.abs(ratios - 2) > 2 * SAME_RATE)
    return [_counts(times_s, rate).clip(1) / rate for rate in CAMERA_RATES[possible]]


def _regular_drops(speeds: Array, frame_s: float) -> Array:
    """Which steps span a dropped frame, by the pan's `speeds`. Regular drops show even in a slow pan."""
    drops = np.zeros(len(speeds), bool)
    if not np.median(speeds) * frame_s > SLOW_PAN:
        return drops
    ratios = speeds[1:-1] / ((speeds[:-2] + speeds[2:]) / 2).clip(1e-9)
    is_doubled = np.r_[False, (ratios > REGULAR_DOUBLED) & (ratios < MOST_DOUBLED), False]
    if is_doubled.sum() < FEWEST_BEATS:  # a live source asks in every frame
        return drops
    beats = [np.arange(len(speeds)) % every == phase for every in BEATS for phase in range(every)]
    beat = min(beats, key=lambda beat: int((beat != is_doubled).sum()))
    is_clear = is_doubled[beat].sum() >= max(FEWEST_BEATS, LEAST_AGREEMENT * max(beat[1:-1].sum(), is_doubled.sum()))
    return beat if is_clear else drops


def _lone_drops(pictures: Changes, steps_s: Array) -> Array:
    """How many camera frames each step spans. A drop multiplies otherwise steady motion, which a flash does not."""
    counts, pan, change = np.ones(len(steps_s)), pictures.pan[1:], pictures.change[1:]
    with np.errstate(divide="ignore", invalid="ignore"):
        speed = pan / steps_s
        before, after = speed[1:-1] / speed[:-2], speed[1:-1] / speed[2:]
        whole = ((before + after) / 2).round()
        is_whole = np.maximum(np.abs(before / whole - 1), np.abs(after / whole - 1)) < LONE_DROP_TOLERANCE
        growths = np.array([(change / steps_s)[1:-1] / (change / steps_s)[side] for side in (np.s_[:-2], np.s_[2:])])
    is_clear = np.minimum(pan[:-2], pan[2:]) > CLEAR_PAN
    pixels_agree = change[1:-1] > LONE_DROP_CHANGE * np.maximum(change[:-2], change[2:])
    goes_on = np.minimum(pictures.correlation[2:-1], pictures.correlation[3:]) > LEAST_CORRELATION
    is_doubled = (growths.min(0) > DOUBLED) & (growths.max(0) < MOST_DOUBLED) & goes_on
    counts[1:-1] = np.where(is_clear, np.where(is_whole, whole, 1), 1 + is_doubled)
    counts[1:-1] = np.where(pixels_agree & (counts * steps_s < LONGEST_HOLD_S)[1:-1], counts[1:-1], 1)
    return counts.clip(1)
