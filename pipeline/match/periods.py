"""Finds the match's periods, and which team defends which end in each."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from common.errors import ConfigError
from filter import Observation
from pipeline.config import Config
from pipeline.results import Period
from pipeline.store.columns import fill_columns
from pipeline.tables.pieces import Rows, read_pieces, read_rows
from pipeline.tables.reading import Columns
from tracking_players.teams.ends import MOST_PERIODS, find_spells, vote

CLEAR_SHIFT, SHIFT_SAY = 10.0, 0.5  # metres between the teams' mean places, and what that counts beside marking
KEEPER_SAY = 0.5  # a keeper's team is partly inferred from the marking, so it is not independent of it


def write_periods(folder: Path, config: Config) -> list[Period]:
    """Fill in `period` in the folder's camera.csv, from that table and players.csv."""
    frames = read_rows(folder / "camera.csv", Columns(["frame", "time_s"], optional=["shot", "view"], text=["view"]))
    frames = frames.assign(shot=frames.filled("shot", 0))
    play = frames.take(np.array([view in (None, "play") for view in frames["view"]], bool))
    moments = _moments(play, folder / "players.csv", config.pitch.build())
    periods = _given(frames, moments, config) if config.match.periods else _found(frames, moments, config.match.period)
    numbers: dict[int, int] = {}
    for period in periods:
        inside = _from_to(play, period.first_frame, period.last_frame)
        numbers |= dict.fromkeys(inside.cells("frame", is_whole=True), period.number)
    fill_columns(folder / "camera.csv", period=numbers.get)
    return periods


def is_within(periods: list[Period], frame: int) -> bool:
    return any(period.first_frame <= frame <= period.last_frame for period in periods)


def within_periods(observations: Iterable[Observation], periods: list[Period]) -> Iterator[Observation]:
    """What the main camera shows before, between and after them is no play."""
    return (seen if is_within(periods, seen.frame) else replace(seen, view="other") for seen in observations)


def _from_to(frames: Rows, first: float, last: float) -> Rows:
    return frames.take((frames["frame"] >= first) & (frames["frame"] <= last))


def _during(frames: Rows, start_s: float, end_s: float) -> Rows:
    return frames.take((frames["time_s"] >= start_s) & (frames["time_s"] < end_s))


def _moments(frames: Rows, players: Path, pitch: Pitch) -> Rows:
    """A frame of each second in which both teams are in view, with its `vote` for team 1 defending the right goal."""
    sampled = frames.take(np.diff(frames["time_s"] // 1, prepend=-np.inf) > 0)
    pieces = read_pieces(players, Columns(["frame"], ["x", "y"], ["team", "role"], text=["role"]))
    people = Rows.joined(piece.take(np.isin(piece["frame"], sampled["frame"])) for piece in pieces)
    people = people.take(~people.lacks("x", "y", "team"))
    people = people.take(np.argsort(people["frame"], kind="stable"))
    starts, ends = (people["frame"].searchsorted(sampled["frame"] + later) for later in (0, 1))
    in_frames = (people.take(rows) for rows in map(np.arange, starts, ends))
    votes = np.array([_vote(one.stacked("xy"), one["team"], one["role"] == "goalkeeper", pitch) for one in in_frames])
    return sampled.assign(vote=votes).take(~np.isnan(votes))


def _vote(places: Array, teams: Array, keeps: Array, pitch: Pitch) -> float:
    first, second = (places[~keeps & (teams == team)] for team in (0, 1))
    if not (len(first) and len(second)):
        return math.nan
    (shift_x, _), (keeper_x, _) = second.mean(0) - first.mean(0), places[keeps].T
    by_keepers = np.sign(keeper_x) @ np.where(teams[keeps] == 1, 1, -1)
    return float(vote(first, second, pitch) + SHIFT_SAY * np.tanh(shift_x / CLEAR_SHIFT) + KEEPER_SAY * by_keepers)


def _period(number: int, frames: Rows, for_team_1_right: float) -> Period:
    (first, last), times_s = frames["frame"][[0, -1]], frames["time_s"][[0, -1]].tolist()
    left_team = int(for_team_1_right < 0) if for_team_1_right else None
    return Period(number, int(first), int(last), times_s[0], times_s[-1], left_team)


def _found(frames: Rows, moments: Rows, first_number: int) -> list[Period]:
    """Each change of ends begins a period. The shots between two periods belong to neither."""
    spells = find_spells(moments["vote"], moments["shot"], MOST_PERIODS + 1 - first_number)
    if not moments["vote"].any():
        return [_period(first_number, frames, 0)]
    starts, ends = [-math.inf], []
    for earlier, later in pairwise(spells):
        shots = moments["shot"][[earlier.last, later.first]]
        before, after = (frames["frame"][frames["shot"] == shot] for shot in shots)
        starts.append(moments["frame"][later.first] if shots[0] == shots[1] else after.min())
        ends.append(min(before.max(), starts[-1] - 1))
    spans = zip(spells, starts, [*ends, math.inf], strict=True)
    return [
        _period(first_number + k, _from_to(frames, start, end), spell.side)
        for k, (spell, start, end) in enumerate(spans)
    ]


def _given(frames: Rows, moments: Rows, config: Config) -> list[Period]:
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
