"""For kloppy: files in Second Spectrum's layout, which suits many track ids, and a dataset built directly."""

from collections.abc import Callable
from datetime import timedelta
from math import hypot
from pathlib import Path
from typing import Any

from common.errors import MissingExtraError
from pipeline.config import Config, MatchConfig
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.match.possession import Possession
from pipeline.present.exports.squads import FIRST_PLACEHOLDER_SHIRT, SIDES, Squads, json_line, write_json, write_lines
from pipeline.results import FrameResult
from pipeline.store.run import Run


def _last_touch(squads: Squads) -> Callable[[FrameResult], str | None]:
    """A function that takes each frame in turn, and gives the side that last had the ball."""
    possession = Possession(squads.members)

    def side(result: FrameResult) -> str | None:
        possession.update(result)
        return squads.side_of(possession.last_touch)

    return side


def _file_numbers(squads: Squads) -> dict[int, int]:
    """kloppy tells players apart by number, so of tracks that share a shirt only the first keeps it."""
    numbers: dict[int, int] = {}
    taken, spare = set(), FIRST_PLACEHOLDER_SHIRT + len(squads.members)
    for k, (track, member) in enumerate(squads.members.items()):
        numbers[track] = spare + k if (member.side, member.shirt) in taken else member.shirt
        taken.add((member.side, member.shirt))
    return numbers


def write(run: Run, config: Config, folder: Path, errors: FrameErrors) -> list[str]:
    squads, period = Squads(run, config.match), config.match.period
    numbers, frames, last_touch = _file_numbers(squads), run.camera.frame, _last_touch(squads)

    def line(result: FrameResult) -> str:
        ball, owner = result.ball, last_touch(result)
        content = {"period": period, "frameIdx": result.frame, "gameClock": result.time_s, "lastTouch": owner}
        content |= {"live": ball.mode != "O"}
        players: dict[str, list[dict[str, Any]]] = {f"{side}Players": [] for side in SIDES}
        for person in result.people:
            if person.place and (member := squads.members.get(person.track_id)):
                entry = {"playerId": str(person.track_id), "number": numbers[person.track_id], "speed": person.speed}
                players[f"{member.side}Players"].append(entry | {"xyz": [*person.place, 0]})
        speed = ball.velocity and round(hypot(*ball.velocity), 3)
        return json_line(content | players | {"ball": {"xyz": ball.position, "speed": speed}})

    write_lines(folder / "tracking.jsonl", errors.each("export=kloppy", line, run.frames()))
    # The reader finds a period by its place in this list, and skips one that starts and ends at frame 0.
    extent = {"startFrameIdx": int(frames.min()), "endFrameIdx": int(frames.max()) + 1}
    meta: dict[str, Any] = {
        "fps": max(round(run.fps), 1),
        "pitchLength": run.pitch.length,
        "pitchWidth": run.pitch.width,
    }
    meta |= {"periods": [{"number": number} | extent for number in range(1, period + 1)], "ssiId": config.match.id}
    meta |= {"description": " - ".join(name.replace("-", " ").replace(":", " ") for name in squads.names.values())}
    meta |= {part: getattr(squads.kick_off, part) for part in ("year", "month", "day")}
    for side in SIDES:
        meta[f"{side}OptaId"], meta[f"{side}Score"] = side, None
        meta[f"{side}Players"] = [
            {
                "optaId": str(track),
                "name": f"Track {track}",
                "number": numbers[track],
                "position": "GK" * member.is_keeper,
            }
            for track, member in squads.of(side).items()
        ]
    write_json(folder / "meta.json", meta)
    return squads.warnings


def to_kloppy(run: Run, match: MatchConfig | None = None) -> Any:
    """A `kloppy.domain.TrackingDataset` in this project's metres and axes, with the ball's height."""
    try:
        from kloppy import domain
    except ImportError as error:
        raise MissingExtraError("to_kloppy", "export") from error
    match = match or run.match
    squads = Squads(run, match)
    teams = {side: domain.Team(team_id=side, name=squads.names[side], ground=domain.Ground(side)) for side in SIDES}
    players = {}
    for track, member in squads.members.items():
        position = domain.PositionType.Goalkeeper if member.is_keeper else domain.PositionType.Unknown
        team = teams[member.side]
        players[track] = domain.Player(
            player_id=str(track), team=team, jersey_no=member.shirt, starting_position=position
        )
        team.players.append(players[track])
    period = domain.Period(match.period, timedelta(0), timedelta(seconds=float(run.camera.time_s.max())))
    last_touch = _last_touch(squads)
    frames = [
        domain.Frame(
            frame_id=result.frame,
            timestamp=timedelta(seconds=result.time_s),
            period=period,
            ball_owning_team=teams.get(last_touch(result) or ""),
            ball_state=result.ball.mode
            and (domain.BallState.DEAD if result.ball.mode == "O" else domain.BallState.ALIVE),
            ball_coordinates=result.ball.position and domain.Point3D(*result.ball.position),
            ball_speed=result.ball.velocity and hypot(*result.ball.velocity),
            players_data={
                players[p.track_id]: domain.PlayerData(domain.Point(*p.place), speed=p.speed)
                for p in result.people
                if p.place and p.track_id in players
            },
            other_data={},
            statistics=[],
        )
        for result in run.frames()
    ]
    # Second Spectrum's system is also metres from the centre spot with y up.
    system = domain.SecondSpectrumCoordinateSystem(pitch_length=run.pitch.length, pitch_width=run.pitch.width)
    orientations = {"home": domain.Orientation.STATIC_HOME_AWAY, "away": domain.Orientation.STATIC_AWAY_HOME}
    metadata = domain.Metadata(
        teams=list(teams.values()),
        periods=[period],
        pitch_dimensions=system.pitch_dimensions,
        coordinate_system=system,
        orientation=orientations.get(squads.left_side or "", domain.Orientation.NOT_SET),
        flags=domain.DatasetFlag.BALL_OWNING_TEAM | domain.DatasetFlag.BALL_STATE,
        provider=domain.Provider.OTHER,
        frame_rate=run.fps,
        game_id=match.id,
    )
    return domain.TrackingDataset(records=frames, metadata=metadata)
