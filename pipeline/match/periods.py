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
from pipeline.results import Period
from pipeline.store.columns import fill_columns
from pipeline.tables.reading import Columns, read_chunks, read_table
from tracking_players.teams.ends import MOST_PERIODS, find_spells, vote

CLEAR_SHIFT, SHIFT_SAY = 10.0, 0.5  # metres between the teams' mean places, and what that counts beside marking
KEEPER_SAY = 0.5  # a keeper's team is partly inferred from the marking, so it is not independent of it


def write_periods(folder: Path, config: Config) -> list[Period]:
    """Fill in `period` in the folder's camera.csv, from that table and players.csv."""
    frames = read_table(folder / "camera.csv", Columns(["frame", "time_s"], optional=["shot", "view"], text=["view"]))
    frames = frames.fillna({"shot": 0})
    play = frames[frames["view"].isna() | (frames["view"] == "play")]
    moments = _moments(play, folder / "players.csv", config.pitch.build())
    periods = _given(frames, moments, config) if config.match.periods else _found(frames, moments, config.match.period)
    numbers: dict[int, int] = {}
    for period in periods:
        inside = _from_to(play, period.first_frame, period.last_frame)
        numbers |= dict.fromkeys(inside.frame.astype(int), period.number)
    fill_columns(folder / "camera.csv", period=numbers.get)
    return periods


def is_within(periods: list[Period], frame: int) -> bool:
    return any(period.first_frame <= frame <= period.last_frame for period in periods)


def within_periods(observations: Iterable[Observation], periods: list[Period]) -> Iterator[Observation]:
    """What the main camera shows before, between and after them is no play."""
    return (seen if is_within(periods, seen.frame) else replace(seen, view="other") for seen in observations)


def _from_to(frames: pd.DataFrame, first: float, last: float) -> pd.DataFrame:
    return frames[frames.frame.between(first, last)]


def _during(frames: pd.DataFrame, start_s: float, end_s: float) -> pd.DataFrame:
    return frames[frames.time_s.between(start_s, end_s, "left")]


def _moments(frames: pd.DataFrame, players: Path, pitch: Pitch) -> pd.DataFrame:
    """A frame of each second in which both teams are in view, with its `vote` for team 1 defending the right goal."""
    sampled = frames[np.diff(frames.time_s // 1, prepend=-np.inf) > 0]
    chunks = read_chunks(players, Columns(["frame"], ["x", "y"], ["team", "role"], text=["role"]))
    people = pd.concat(chunk[chunk.frame.isin(sampled.frame)] for chunk in chunks).dropna(subset=["x", "y", "team"])
    places, teams, keeps = (
        people[["x", "y"]].to_numpy(),
        people.team.to_numpy(),
        people.role.eq("goalkeeper").to_numpy(),
    )
    in_frames = people.groupby("frame").indices
    votes = {frame: _vote(places[rows], teams[rows], keeps[rows], pitch) for frame, rows in in_frames.items()}
    return sampled.assign(vote=sampled.frame.map(votes).astype(float)).dropna(subset="vote")


def _vote(places: Array, teams: Array, keeps: Array, pitch: Pitch) -> float:
    first, second = (places[~keeps & (teams == team)] for team in (0, 1))
    if not (len(first) and len(second)):
        return math.nan
    (shift_x, _), (keeper_x, _) = second.mean(0) - first.mean(0), places[keeps].T
    by_keepers = np.sign(keeper_x) @ np.where(teams[keeps] == 1, 1, -1)
    return float(vote(first, second, pitch) + SHIFT_SAY * np.tanh(shift_x / CLEAR_SHIFT) + KEEPER_SAY * by_keepers)


def _period(number: int, frames: pd.DataFrame, for_team_1_right: float) -> Period:
    (first, last), times_s = frames.frame.iloc[[0, -1]], frames.time_s.iloc[[0, -1]].tolist()
    left_team = int(for_team_1_right < 0) if for_team_1_right else None
    return Period(number, int(first), int(last), times_s[0], times_s[-1], left_team)


def _found(frames: pd.DataFrame, moments: pd.DataFrame, first_number: int) -> list[Period]:
    """Each change of ends begins a period. The shots between two periods belong to neither."""
    spells = find_spells(moments.vote.to_numpy(), moments.shot.to_numpy(), MOST_PERIODS + 1 - first_number)
    if not moments["vote"].any():
        return [_period(first_number, frames, 0)]
    starts, ends = [-math.inf], []
    for earlier, later in pairwise(spells):
        shots = moments.shot.to_numpy()[[earlier.last, later.first]]
        before, after = (frames["frame"][frames["shot"] == shot] for shot in shots)
        starts.append(moments.frame.iloc[later.first] if shots[0] == shots[1] else after.min())
        ends.append(min(before.max(), starts[-1] - 1))
    spans = zip(spells, starts, [*ends, math.inf], strict=True)
    return [
        _period(first_number + k, _from_to(frames, start, end), spell.side)
        for k, (spell, start, end) in enumerate(spans)
    ]


def _given(frames: pd.DataFrame, moments: pd.DataFrame, config: Config) -> list[Period]:
    """Those of `match.periods` that have frames. Teams change ends between two halves, so both vote together."""
    spans = {
        config.match.period + k: (start_s - config.start_s, end_s - config.start_s)
        for k, (start_s, end_s) in enumerate(config.match.spans_s)
    }
    votes = {number: _during(moments, *span)["vote"].sum() for number, span in spans.items()}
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
