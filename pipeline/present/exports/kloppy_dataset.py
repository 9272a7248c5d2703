"""A kloppy dataset that holds a whole match. kloppy's own objects and table would take several gigabytes."""

from array import array
from datetime import timedelta
from functools import cached_property
from math import hypot, isnan, nan
from typing import Any

import numpy as np
import pandas as pd
from kloppy import domain
from kloppy.config import get_config

from pipeline.config import MatchConfig
from pipeline.present.exports.kloppy import KloppyMatch
from pipeline.present.exports.shared.halves import is_in_play, turned
from pipeline.present.exports.shared.squads import SIDES
from pipeline.present.exports.shared.visible_area import visible_area
from pipeline.results import FrameResult
from pipeline.store.run import Run

# kloppy's table has four columns for each player, through all frames. So the players are limited to what keeps it near
# 130 MB, but to no fewer than two teams with their substitutes.
PLAYER_FRAMES, FEWEST_PLAYERS = 4_000_000, 40
MOST_PER_TEAM = 50  # so that with the unnamed ones, all have a number up to 100
PACKED_FLOATS = 6  # for each person in a frame: see `Roster.unpack`
BALL_STATES = {True: domain.BallState.ALIVE, False: domain.BallState.DEAD, None: None}


class Roster:
    """The dataset's players. Tracks that get none of their own borrow an unnamed one while they are in view."""

    def __init__(self, view: KloppyMatch, flags_inferred: bool) -> None:
        self._view, self._flags_inferred, squads = view, flags_inferred, view.squads
        frames = sum(len(half.frames) for half in view.halves.all)
        self.teams = {
            side: domain.Team(team_id=side, name=squads.names[side], ground=domain.Ground(side)) for side in SIDES
        }
        self.players: list[Any] = []
        self._members = members = squads.members
        ranked = sorted(members, key=lambda track: (members[track].is_fragment, -members[track].time_in_view_s))
        ranked = ranked[: max(PLAYER_FRAMES // max(frames, 1), FEWEST_PLAYERS)]
        chosen = {track for side in SIDES for track in [t for t in ranked if members[t].side == side][:MOST_PER_TEAM]}
        self._own = {
            track: self._add(str(track), member.side, member.shirt, view.names[track], member.is_keeper)
            for track, member in members.items()
            if track in chosen
        }
        self._unnamed: dict[str, list[int]] = {side: [] for side in SIDES}
        self._borrowed: dict[int, int] = {}

    def _add(self, player_id: str, side: str, shirt: int | None, name: str, is_keeper: bool = False) -> int:
        position = domain.PositionType.Goalkeeper if is_keeper else domain.PositionType.Unknown
        team, number = self.teams[side], self._view.take_number(side, shirt)
        player = domain.Player(
            player_id, team, number, name=name, starting_position=position, attributes={"shirt": shirt}
        )
        team.players.append(player)
        self.players.append(player)
        return len(self.players) - 1

    def _borrow(self, track: int) -> int:
        side, taken = self._members[track].side, set(self._borrowed.values())
        unnamed = self._unnamed[side]
        if taken.issuperset(unnamed):
            name = f"{side}_unnamed_{len(unnamed) + 1}"
            unnamed.append(self._add(name, side, None, name))
        self._borrowed[track] = next(player for player in unnamed if player not in taken)
        return self._borrowed[track]

    def pack(self, result: FrameResult, turn: bool) -> "array[float]":
        """Give it each frame in turn."""
        people = result.people
        placed = {who.track_id: (who.place, who.speed) for who in people if who.place and who.track_id in self._members}
        self._borrowed = {track: player for track, player in self._borrowed.items() if track in placed}
        values: list[float] = []
        for track, (place, speed) in placed.items():
            player = self._own.get(track, self._borrowed.get(track))
            player = self._borrow(track) if player is None else player
            values += [player, track, *turned(place, turn), nan if speed is None else speed, track in result.inferred]
        return array("d", values)

    def unpack(self, values: "array[float]") -> dict[Any, Any]:
        players_data = {}
        for first in range(0, len(values), PACKED_FLOATS):
            player, track, x, y, speed, inferred = values[first : first + PACKED_FLOATS]
            notes = {} if track in self._own else {"track_id": int(track)}
            notes |= {"inferred": bool(inferred)} if self._flags_inferred else {}
            data = domain.PlayerData(domain.Point(x, y), None, None if isnan(speed) else speed, notes)
            players_data[self.players[int(player)]] = data
        return players_data


class PackedFrame(domain.Frame):
    """Makes its players' objects when they are first asked for. From then on it is an ordinary frame."""

    @classmethod
    def of(cls, roster: Roster, packed: "array[float]", **fields: Any) -> "PackedFrame":
        frame = cls(players_data={}, other_data={}, statistics=[], **fields)
        frame._roster, frame._packed = roster, packed
        del frame.players_data
        return frame

    @cached_property
    def players_data(self) -> dict[Any, Any]:
        return self._roster.unpack(self._packed)


class MatchDataset(domain.TrackingDataset):
    def to_df(self, *columns: Any, engine: str | None = None, **named_columns: Any) -> Any:
        """kloppy's table, filled into arrays rather than lists of objects, and leaving packed frames packed."""
        if (engine or get_config("dataframe.engine")) != "pandas":
            return super().to_df(*columns, engine=engine, **named_columns)
        packed = ["players_data" not in vars(frame) for frame in self.records]
        table: dict[str, Any] = {}
        for index, row in enumerate(self.to_records(*columns, as_list=False, **named_columns)):
            for name, value in row.items():
                if (cells := table.get(name)) is None:
                    cells = table[name] = np.full(len(packed), nan) if type(value) is float else [None] * len(packed)
                if value is None:
                    continue
                if type(value) is not float and isinstance(cells, np.ndarray):
                    cells = table[name] = cells.tolist()
                cells[index] = value
            if packed[index]:
                vars(self.records[index]).pop("players_data", None)
        return pd.DataFrame({name: pd.Series(table.pop(name), copy=False) for name in list(table)}, copy=False)


def _orientation(view: KloppyMatch) -> Any:
    sides = {half.left_side for half in view.halves.all}
    if len(sides) == 1:
        static = {"home": domain.Orientation.STATIC_HOME_AWAY, "away": domain.Orientation.STATIC_AWAY_HOME}
        return static.get(sides.pop() or "", domain.Orientation.NOT_SET)
    return domain.Orientation.HOME_AWAY if view.opening_left == "home" else domain.Orientation.AWAY_HOME


def build_dataset(run: Run, match: MatchConfig) -> MatchDataset:
    view = KloppyMatch(run, match)
    halves, roster, orientation = view.halves, Roster(view, match.inferred), _orientation(view)
    alternates = orientation in (domain.Orientation.HOME_AWAY, domain.Orientation.AWAY_HOME)
    periods = {
        half: domain.Period(half.number, timedelta(seconds=half.start_s), timedelta(seconds=half.end_s))
        for half in halves.all
    }
    frames = []
    for result in halves.play(match.inferred):
        ball, half = result.ball, halves[result.frame]
        turn = alternates and view.needs_turn(half)
        frame = PackedFrame.of(
            roster,
            roster.pack(result, turn),
            frame_id=result.frame,
            timestamp=timedelta(seconds=halves.seconds(result.frame, result.time_s)),
            period=periods[half],
            ball_owning_team=roster.teams.get(view.last_touch(result) or ""),
            ball_state=BALL_STATES[is_in_play(ball)],
            ball_coordinates=ball.position and domain.Point3D(*turned(ball.position, turn)),
            ball_speed=ball.velocity and hypot(*ball.velocity),
        )
        if match.inferred:
            frame.other_data["visible_area"] = visible_area(result.camera, run.pitch, turn)
        frames.append(frame)
    # Second Spectrum's system is also metres from the centre spot with y up.
    system = domain.SecondSpectrumCoordinateSystem(pitch_length=run.pitch.length, pitch_width=run.pitch.width)
    metadata = domain.Metadata(
        teams=list(roster.teams.values()),
        periods=list(periods.values()),
        pitch_dimensions=system.pitch_dimensions,
        coordinate_system=system,
        orientation=orientation,
        flags=domain.DatasetFlag.BALL_OWNING_TEAM | domain.DatasetFlag.BALL_STATE,
        provider=domain.Provider.OTHER,
        frame_rate=run.fps,
        game_id=run.match_id(match),
        date=view.date,
    )
    return MatchDataset(records=frames, metadata=metadata)
