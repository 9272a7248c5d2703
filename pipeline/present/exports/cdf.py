"""The Football Common Data Format: tracking, events and metadata. In it, the home team always plays to the right."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from pipeline.config import Config, MatchConfig
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.present.exports.shared.actions import Action, Actions
from pipeline.present.exports.shared.halves import Half, Halves, is_in_play, turned
from pipeline.present.exports.shared.squads import SIDES, Squads, other_side
from pipeline.present.exports.shared.visible_area import visible_area
from pipeline.present.exports.shared.writing import json_line, write_json, write_lines
from pipeline.results import FrameResult
from pipeline.store.observations import read_cameras
from pipeline.store.run import Run
from pipeline.tables.reading import require_table

CDF_VERSION = "0.3.2"
PERIODS = ("first_half", "second_half", "first_half_extratime", "second_half_extratime")
MAX_X, MAX_Y = 65.0, 42.5  # metres; the format allows nothing beyond these
PROVIDER = "football_pipeline"
UNKNOWN = "unknown"
RESTARTS = {"corner": "corner_kick", "penalty": "penalty_kick"}  # the others have our names
SINGLE_TOUCHES = {"save": "goalkeeping", "interception": "defending", "tackle": "defending", "block": "defending"}


class _FrameIds:
    """The frames in tracking.jsonl. Its ids must start at 0, so they count video frames from its first line."""

    def __init__(self) -> None:
        self.frames: list[int] = []

    def upcoming(self, frame: int) -> int:
        return frame - self.frames[0] if self.frames else 0

    def within(self, frames: range) -> list[int]:
        first, last = bisect_left(self.frames, frames.start), bisect_left(self.frames, frames.stop)
        return [frame - self.frames[0] for frame in self.frames[first:last]]

    def of(self, frame: int) -> int | None:
        return next(iter(self.within(range(frame, frame + 1))), None)


def _stamp(squads: Squads, time_s: float) -> str:
    return (squads.kick_off + timedelta(seconds=time_s)).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _allowed(place: tuple[float, ...] | None) -> bool:
    return place is not None and abs(place[0]) <= MAX_X and abs(place[1]) <= MAX_Y


def _known(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _frame(result: FrameResult, half: Half, squads: Squads, match: MatchConfig) -> dict[str, Any]:
    ball, turn = result.ball, half.is_against("home")
    assert ball.position is not None
    groups: dict[str | None, list[dict[str, Any]]] = {"home": [], "away": [], "officials": [], None: []}
    for person in result.people:
        if (place := person.place) and _allowed(place):
            group = "officials" if person.role == "referee" else squads.side_of(person.track_id)
            is_visible = person.track_id not in result.inferred if match.inferred else None
            (x, y), motion = turned(place, turn), {"vel": person.speed, "acc": person.acceleration}
            groups[group].append(_known(id=str(person.track_id), x=x, y=y, **motion, is_visible=is_visible))
    x, y, z = turned(ball.position, turn)
    return {
        "timestamp": _stamp(squads, result.time_s),
        "period": PERIODS[half.number - 1],
        "match": {"id": match.id},
        "teams": {side: {"id": side, "players": groups[side]} for side in SIDES},
        "ball": _known(x=x, y=y, z=z, status=is_in_play(ball), poss_team_id=squads.side_of(ball.track_id)),
        "officials": groups["officials"],
    }


def _write_tracking(
    path: Path, halves: Halves, squads: Squads, match: MatchConfig, errors: FrameErrors
) -> tuple[_FrameIds, int]:
    """Also returns how many frames with placed people it left out: the validator refuses a ball without a place."""
    ids, left_out = _FrameIds(), 0

    def line(result: FrameResult) -> str:
        nonlocal left_out
        if not _allowed(result.ball.position):
            left_out += any(person.place for person in result.people)
            return ""
        content = _frame(result, halves[result.frame], squads, match)
        text = json_line({"frame_id": ids.upcoming(result.frame)} | content)
        ids.frames.append(result.frame)
        return text

    write_lines(path, errors.each("export=cdf", line, halves.play(match.inferred)))
    return ids, left_out


def _visible_areas(run: Run, halves: Halves, ids: _FrameIds) -> Iterator[str]:
    """They get a file of their own, because the format has no field for them."""
    for seen in read_cameras(require_table(run.path, "camera")):
        if (frame_id := ids.of(seen.frame)) is not None:
            corners = visible_area(seen.camera, run.pitch, halves[seen.frame].is_against("home"))
            yield json_line({"frame_id": frame_id, "corners": corners})


def _naming(action: Action) -> dict[str, Any]:
    if action.kind in SINGLE_TOUCHES:
        names = {"sub_type": action.kind, "outcome_type": action.kind}
        return {"type": SINGLE_TOUCHES[action.kind], **names, "body_part": None}
    return {
        "type": action.kind if action.end else "misc",  # a pass or a shot must say where it ended
        "sub_type": action.restart and RESTARTS.get(action.restart, action.restart),
        "outcome_type": action.outcome,
        "body_part": "hands" if action.restart == "throw_in" else "head" if action.header else "feet",
    }


def _event(number: int, action: Action, squads: Squads, ids: _FrameIds, match_id: str) -> dict[str, Any]:
    turn, start, end = action.half.is_against("home"), action.start, action.end
    x, y, _ = turned(start.position, turn)
    x_end, y_end, _ = turned(end.position, turn) if end else (None, None, None)
    receiver = action.receiver if action.kind == "pass" else None
    event = {
        "id": str(number),
        "time": _stamp(squads, start.time_s),
        "period": PERIODS[action.half.number - 1],
        **_naming(action),
        "is_successful": action.outcome == "successful",
        "player_id": UNKNOWN if action.track_id is None else str(action.track_id),
        "team_id": action.side,
        "receiver_id": None if receiver is None else str(receiver),
        "receiver_time": _stamp(squads, end.time_s) if end and receiver is not None else None,
        "receiver_team_id": squads.side_of(receiver),
        **{"x": x, "y": y, "x_end": x_end, "y_end": y_end},
        "related_event_ids": None,
    }
    frames = _known(frame_id=ids.of(start.frame), frame_id_end=end and ids.of(end.frame))
    return {"match": {"id": match_id}, "meta": {"is_synced": "frame_id" in frames}, "event": event, "tracking": frames}


def _period(half: Half, squads: Squads, ids: _FrameIds) -> dict[str, Any]:
    """`play_direction` describes the data, and the two team ids the stadium."""
    frame_ids = ids.within(half.frames)
    return _known(
        period=PERIODS[half.number - 1],
        play_direction="left_right",
        start_time=_stamp(squads, half.start_s),
        end_time=_stamp(squads, half.end_s),
        frame_id_start=min(frame_ids, default=None),
        frame_id_end=max(frame_ids, default=None),
        left_team_id=half.left_side,
        right_team_id=half.left_side and other_side(half.left_side),
    )


def _meta(run: Run, halves: Halves, squads: Squads, ids: _FrameIds, match_id: str) -> dict[str, Any]:
    teams = {}
    for side in SIDES:
        players = [
            _known(id=str(track), team_id=side, jersey_number=member.number, is_starter=True, last_name=member.name)
            for track, member in squads.of(side).items()
        ]
        teams[side] = {"id": side, "name": squads.names[side], "players": players}
    provider = {"name": PROVIDER, "version": run.record["version"] or UNKNOWN}
    collected = provider | {"collection_timing": "post_match"}
    sources = {"tracking": collected | {"fps": max(round(run.fps), 1)}, "event": collected, "meta": provider}
    periods = [_period(half, squads, ids) for half in halves.all]
    return {
        "competition": {"id": UNKNOWN},
        "season": {"id": UNKNOWN},
        "match": {"id": match_id, "kickoff_time": _stamp(squads, 0), "whistles": [], "periods": periods},
        "teams": teams,
        "venue": {"id": UNKNOWN, "pitch_length": run.pitch.length, "pitch_width": run.pitch.width},
        "meta": dict.fromkeys(("video", "landmarks", "ball")) | sources | {"cdf": {"version": CDF_VERSION}},
    }


def write(run: Run, config: Config, folder: Path, errors: FrameErrors) -> list[str]:
    match = replace(config.match, id=run.match_id(config.match))
    squads, halves = Squads(run, match), Halves(run, match)
    ids, left_out = _write_tracking(folder / "tracking.jsonl", halves, squads, match, errors)
    if match.inferred:
        write_lines(folder / "visible_area.jsonl", _visible_areas(run, halves, ids))
    actions = Actions(run, match, squads, halves)
    events = (
        json_line(_event(number, action, squads, ids, match.id))
        for number, action in enumerate(actions.all, 1)
        if _allowed(action.start.position)
    )
    write_lines(folder / "events.jsonl", events)
    write_json(folder / "meta.json", _meta(run, halves, squads, ids, match.id))
    without_ball = (
        f"CDF needs a ball in every frame, so it leaves out {left_out} in which only people are placed: "
        "export=kloppy and export=parquet keep them."
    )
    return squads.warnings + halves.warnings + actions.warnings + [without_ball] * bool(left_out)
