"""Finds the match's periods, and which team defends which end in each."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from calibration.pitch import Pitch
from common.arrays import Array
from common.errors import ConfigError
from filter import Observation
from pipeline.config import Config
from pipeline.match.match_clock import clock_spans
from pipeline.results import Period, period_at
from pipeline.store.columns import fill_columns
from pipeline.tables.reading import Columns, read_chunks, read_table, require_table
from tracking_players.teams.ends import MOST_PERIODS, find_spells, vote

# A keeper's team says who defends that end: it was given by the user, or follows from the ends of the whole video.
# For finding changes of ends it counts as one more vote, since a live source can have a keeper wrong for a while.
KEEPER_VOTE = 0.5
VOTERS = ["keepers", "outfield"]


def write_periods(folder: Path, config: Config, half: int | None = None) -> list[Period]:
    """Fill in `period` in the folder's camera.csv, from that table and players.csv.

    `half` settles what the first clock leaves open: the half that the graphic shows, or an earlier run's first period.
    """
    columns = Columns(["frame", "time_s"], optional=["shot", "view", "clock_s"], text=["view"])
    frames = read_table(folder / "camera.csv", columns).fillna({"shot": 0})
    play = frames[frames["view"].isna() | (frames["view"] == "play")]
    moments = _moments(play, folder / "players.csv", config.pitch.build())
    periods = _given(frames, moments, config) if config.match.periods else _by_clock(frames, moments, config, half)
    numbers: dict[int, int] = {}
    for period in periods:
        inside = _from_to(play, period.first_frame, period.last_frame)
        numbers |= dict.fromkeys(inside.frame.astype(int), period.number)
    fill_columns(folder / "camera.csv", period=numbers.get)
    return periods


def first_period(folder: Path) -> int | None:
    """The first that the folder's camera.csv names."""
    numbers = read_table(require_table(folder, "camera"), Columns(["frame"], optional=["period"])).period.dropna()
    return int(numbers.iloc[0]) if len(numbers) else None


def within_periods(observations: Iterable[Observation], periods: list[Period]) -> Iterator[Observation]:
    """Sets each observation's `left_team` from its period. Frames outside all periods get the view `other`."""
    for seen in observations:
        period = period_at(periods, seen.frame)
        yield replace(seen, left_team=period.left_team) if period else replace(seen, view="other")


def _from_to(frames: pd.DataFrame, first: float, last: float) -> pd.DataFrame:
    return frames[frames.frame.between(first, last)]


def _during(frames: pd.DataFrame, start_s: float, end_s: float) -> pd.DataFrame:
    return frames[frames.time_s.between(start_s, end_s, "left")]


def _moments(frames: pd.DataFrame, players: Path, pitch: Pitch) -> pd.DataFrame:
    """One frame a second, with the votes of the `outfield` players and the `keepers`.

    A positive vote says that team 1 defends the right.
    """
    sampled = frames[np.diff(frames.time_s // 1, prepend=-np.inf) > 0]
    chunks = read_chunks(players, Columns(["frame"], ["x", "y"], ["team", "role"], text=["role"]))
    people = pd.concat(chunk[chunk.frame.isin(sampled.frame)] for chunk in chunks).dropna(subset=["x", "y", "team"])
    keepers, outfield = (people[people.role.eq("goalkeeper") == keeps] for keeps in (True, False))
    places, teams = outfield[["x", "y"]].to_numpy(), outfield.team.to_numpy()
    in_frames = outfield.groupby("frame").indices
    by_outfield = {frame: _vote(places[rows], teams[rows], pitch) for frame, rows in in_frames.items()}
    by_keepers = (np.sign(keepers.x) * np.where(keepers.team == 1, 1, -1)).groupby(keepers.frame).sum()
    moments = sampled.assign(outfield=sampled.frame.map(by_outfield), keepers=sampled.frame.map(by_keepers))
    moments = moments.astype(dict.fromkeys(VOTERS, float)).dropna(subset=VOTERS, how="all")
    return moments.fillna(dict.fromkeys(VOTERS, 0))


def _vote(places: Array, teams: Array, pitch: Pitch) -> float:
    first, second = places[teams == 0], places[teams == 1]
    return vote(first, second, pitch) if len(first) and len(second) else math.nan


def _period(number: int, frames: pd.DataFrame, votes: pd.Series) -> Period:
    """`votes` has the sum for each of VOTERS. The keepers decide if any was seen, so that teams and ends agree."""
    for_team_1_right = votes.keepers or votes.outfield
    (first, last), times_s = frames.frame.iloc[[0, -1]], frames.time_s.iloc[[0, -1]].tolist()
    left_team = int(for_team_1_right < 0) if for_team_1_right else None
    return Period(int(number), int(first), int(last), times_s[0], times_s[-1], left_team)


def _by_clock(frames: pd.DataFrame, moments: pd.DataFrame, config: Config, half: int | None) -> list[Period]:
    """Periods from the match clock's kick-offs. Where it jumps or is missing, a change of ends may add one."""
    is_numbered = config.was_given("match.period") or config.match.period != 1
    spans, periods = (
        clock_spans(frames.assign(vote=moments.outfield), config.match.period if is_numbered else None, half),
        [],
    )
    for span, stop in zip(spans, [*(later.number for later in spans[1:]), MOST_PERIODS + 1], strict=True):
        own, own_moments = (_from_to(rows, span.first_frame, span.last_frame) for rows in (frames, moments))
        periods += _found(own, own_moments, span.number, 1 if span.is_whole else stop - span.number)
    return periods


def _found(frames: pd.DataFrame, moments: pd.DataFrame, first_number: int, most: int) -> list[Period]:
    """Each change of ends begins a period. The shots between two periods belong to neither."""
    votes = moments.outfield + KEEPER_VOTE * moments.keepers
    spells = find_spells(votes.to_numpy(), moments.shot.to_numpy(), most)
    starts, ends = [-math.inf], []
    for earlier, later in pairwise(spells):
        shots = moments.shot.to_numpy()[[earlier.last, later.first]]
        before, after = (frames["frame"][frames["shot"] == shot] for shot in shots)
        starts.append(moments.frame.iloc[later.first] if shots[0] == shots[1] else after.min())
        ends.append(min(before.max(), starts[-1] - 1))
    return [
        _period(first_number + k, _from_to(frames, *span), _from_to(moments, *span)[VOTERS].sum())
        for k, span in enumerate(zip(starts, [*ends, math.inf], strict=True))
    ]


def _given(frames: pd.DataFrame, moments: pd.DataFrame, config: Config) -> list[Period]:
    """The periods of `match.periods` that have frames.

    Teams change ends at half-time, so two halves pool their votes.
    """
    spans = {
        config.match.period + k: (start_s - config.start_s, end_s - config.start_s)
        for k, (start_s, end_s) in enumerate(config.match.spans_s)
    }
    votes = {number: _during(moments, *span)[VOTERS].sum() for number, span in spans.items()}
    inside = {number: _during(frames, *span) for number, span in spans.items()}
    if not any(len(rows) for rows in inside.values()):
        end_s = config.start_s + frames["time_s"].max()
        raise ConfigError(
            f"No period of match.periods lies between seconds {config.start_s:g} and {end_s:.0f} of the video: "
            "give its times, not those of the match's clock."
        )
    return [
        _period(number, rows, votes[number] - votes.get(number + 1 if number % 2 else number - 1, 0))
        for number, rows in inside.items()
        if len(rows)
    ]
