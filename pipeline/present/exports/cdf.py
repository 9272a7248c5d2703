"""The Football Common Data Format: tracking.jsonl and meta.json. Its axes are this project's."""

from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.present.exports.squads import SIDES, Squads, json_line, write_json, write_lines
from pipeline.results import FrameResult, Person
from pipeline.store.run import Run

CDF_VERSION = "0.3.2"
PERIODS = ("first_half", "second_half", "first_half_extratime", "second_half_extratime")
MAX_X, MAX_Y = 65.0, 42.5  # metres; the format allows nothing beyond these
PROVIDER = "football_pipeline"


def _stamp(moment: datetime) -> str:
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _allowed(place: tuple[float, ...] | None) -> bool:
    if place is None:
        return False
    x, y, *_ = place
    return abs(x) <= MAX_X and abs(y) <= MAX_Y


def _person(person: Person) -> dict[str, Any]:
    motion = {"vel": person.speed, "acc": person.acceleration}
    return {"id": str(person.track_id), "x": person.x, "y": person.y} | {
        k: v for k, v in motion.items() if v is not None
    }


def _frame(result: FrameResult, squads: Squads, config: Config) -> dict[str, Any]:
    placed, ball = [person for person in result.people if _allowed(person.place)], result.ball
    sides = {track: squads.members[track].side for person in placed if (track := person.track_id) in squads.members}
    state: dict[str, Any] = dict(
        zip("xyz", ball.position if ball.position and _allowed(ball.position) else [None] * 3, strict=True)
    )
    state |= {"status": ball.mode != "O"} if ball.mode else {}
    state |= {"poss_team_id": sides[ball.track_id]} if ball.track_id in sides else {}
    return {
        "frame_id": result.frame,
        "timestamp": _stamp(squads.kick_off + timedelta(seconds=result.time_s)),
        "period": PERIODS[config.match.period - 1],
        "match": {"id": config.match.id},
        "teams": {s: {"id": s, "players": [_person(p) for p in placed if sides.get(p.track_id) == s]} for s in SIDES},
        "ball": state,
        "officials": [_person(person) for person in placed if person.role == "referee"],
    }


def write(run: Run, config: Config, folder: Path, errors: FrameErrors) -> list[str]:
    squads = Squads(run, config.match)
    lines = errors.each("export=cdf", lambda result: json_line(_frame(result, squads, config)), run.frames())
    write_lines(folder / "tracking.jsonl", lines)
    teams = {}
    for side in SIDES:
        players = [
            {"id": str(track), "team_id": side, "jersey_number": member.shirt, "is_starter": True}
            for track, member in squads.of(side).items()
        ]
        teams[side] = {"id": side, "name": squads.names[side], "players": players}
    direction = "right_left" if squads.left_side == "away" else "left_right"
    provider = {"name": PROVIDER, "version": run.record["version"] or "unknown"}
    tracking = provider | {"fps": round(run.fps), "collection_timing": "post_match"}
    match = {"id": config.match.id, "kickoff_time": _stamp(squads.kick_off), "whistles": []}
    meta = {
        "competition": {"id": "unknown"},
        "season": {"id": "unknown"},
        "match": match | {"periods": [{"period": PERIODS[config.match.period - 1], "play_direction": direction}]},
        "teams": teams,
        "venue": {"id": "unknown", "pitch_length": run.pitch.length, "pitch_width": run.pitch.width},
        "meta": dict.fromkeys(("video", "event", "landmarks", "ball"))
        | {"tracking": tracking, "meta": provider, "cdf": {"version": CDF_VERSION}},
    }
    write_json(folder / "meta.json", meta)
    return squads.warnings
