"""Finds the match's periods, and which team defends which end in each."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from calibration.pitch import Pitch
from common.errors import ConfigError
from filter import Observation
from pipeline.config import Config
from pipeline.results import Period
from pipeline.store.columns import fill_column
from pipeline.tables.late_pandas import pd
from pipeline.tables.reading import Columns, read_chunks, read_table
from tracking_players.ends import MOST_PERIODS, find_spells, vote

CLEAR_SHIFT, SHIFT_SAY = 10.0, 0.5  # metres between the teams' mean places, and what that counts beside marking
KEEPER_SAY = 0.5  # a keeper's team is partly inferred from the marking, so it is not independent of it


def write_periods(folder: Path, config: Config) -> list[Period]:
    """Fill in `period` in the folder's camera.csv, from that table and players.csv."""
    frames = read_table(folder / "camera.csv", Columns(["frame", "time_s"], optional=["shot", "view"], text=["view"]))
    frames = frames.assign(shot=frames.shot.fillna(0), play=frames["view"].isna() | (frames["view"] == "play"))
    moments = _moments(frames[frames.play], folder / "players.csv", config.pitch.build())
    periods = _given(frames, moments, config) if config.match.periods else _found(frames, moments, config.match.period)
    numbers: dict[int, int] = {}
    for period in periods:
        inside = frames.play & frames.frame.between(period.first_frame, period.last_frame)
        numbers |= dict.fromkeys(frames.frame[inside].astype(int).tolist(), period.number)
    fill_column(folder / "camera.csv", "period", numbers.get)
    return periods


def is_within(periods: list[Period], frame: int) -> bool:
    return any(period.first_frame <= frame <= period.last_frame for period in periods)


def within_periods(observations: Iterable[Observation], periods: list[Period]) -> Iterator[Observation]:
    """What the main camera shows before, between and after them is no play."""
    return (seen if is_within(periods, seen.frame) else replace(seen, view="other") for seen in observations)


def _moments(frames: pd.DataFrame, players: Path, pitch: Pitch) -> pd.DataFrame:
    """A frame of each second in which both teams are in view, with its `vote` for team 1 defending the right goal."""
    sampled = frames.groupby(frames.time_s // 1).nth(0)
    pieces = read_chunks(players, Columns(["frame"], ["x", "y"], ["team", "role"], text=["role"]))
    people = pd.concat(piece[piece.frame.isin(sampled.frame)] for piece in pieces).dropna(subset=["x", "y", "team"])
    places, teams = people[["x", "y"]].to_numpy(), people.team.to_numpy()
    keeps, votes = (people.role == "goalkeeper").to_numpy(bool), {}
    for frame, rows in people.groupby("frame").indices.items():
        first, second = (places[rows[~keeps[rows] & (teams[rows] == team)]] for team in (0, 1))
        if len(first) and len(second):
            shift_x, _ = second.mean(0) - first.mean(0)
            keepers = rows[keeps[rows]]
            keeper_x, _ = places[keepers].T
            by_keepers = np.sign(keeper_x) @ np.where(teams[keepers] == 1, 1, -1)
            votes[frame] = vote(first, second, pitch) + SHIFT_SAY * np.tanh(shift_x / CLEAR_SHIFT)
            votes[frame] += KEEPER_SAY * by_keepers
    return sampled.assign(vote=sampled.frame.map(votes).astype(float)).dropna(subset="vote")


def _period(number: int, frames: pd.DataFrame, for_team_1_right: float) -> Period:
    first, last = frames.iloc[0], frames.iloc[-1]
    left_team = int(for_team_1_right < 0) if for_team_1_right else None
    return Period(number, int(first.frame), int(last.frame), float(first.time_s), float(last.time_s), left_team)


def _found(frames: pd.DataFrame, moments: pd.DataFrame, first_number: int) -> list[Period]:
    """Each change of ends begins a period. The shots between two periods belong to neither."""
    spells = find_spells(moments.vote.to_numpy(), moments.shot.to_numpy(), MOST_PERIODS + 1 - first_number)
    if not moments.vote.any():
        return [_period(first_number, frames, 0)]
    starts, ends = [-math.inf], []
    for earlier, later in pairwise(spells):
        last, first = moments.iloc[earlier.last], moments.iloc[later.first]
        starts.append(first.frame if first.shot == last.shot else frames.frame[frames.shot == first.shot].min())
        ends.append(min(frames.frame[frames.shot == last.shot].max(), starts[-1] - 1))
    spans = zip(spells, starts, [*ends, math.inf], strict=True)
    return [
        _period(first_number + k, frames[frames.frame.between(start, end)], spell.side)
        for k, (spell, start, end) in enumerate(spans)
    ]


def _given(frames: pd.DataFrame, moments: pd.DataFrame, config: Config) -> list[Period]:
    """Those of `match.periods` that have frames. Teams change ends between two halves, so both vote together."""
    spans = {
        config.match.period + k: (start_s - config.start_s, end_s - config.start_s)
        for k, (start_s, end_s) in enumerate(config.match.spans_s)
    }
    votes = {number: moments.vote[moments.time_s.between(*span, "left")].sum() for number, span in spans.items()}
    inside = {number: frames[frames.time_s.between(*span, "left")] for number, span in spans.items()}
    if not any(len(rows) for rows in inside.values()):
        raise ConfigError(
            f"No period of match.periods lies between seconds {config.start_s:g} and "
            f"{config.start_s + frames.time_s.max():.0f} of the video: give its times, not those of the match's clock."
        )
    return [
        _period(number, rows, votes[number] - votes.get(number + 1 if number % 2 else number - 1, 0))
        for number, rows in inside.items()
        if len(rows)
    ]
