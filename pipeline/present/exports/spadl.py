"""SPADL actions for socceraction: 105 by 68 m from the lower left corner, with the home team playing to the right."""

import math
from collections.abc import Iterator
from pathlib import Path

from calibration.pitch import PENALTY_AREA, Pitch
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.present.exports.shared.actions import Action, Actions, Moment
from pipeline.present.exports.shared.halves import Halves, turned
from pipeline.present.exports.shared.squads import Squads
from pipeline.store.run import Run
from pipeline.tables.writing import Layout, TableWriter

LENGTH, WIDTH = 105.0, 68.0
# SPADL's ids for the part of its vocabulary that video gives.
TYPES = {"pass": 0, "cross": 1, "throw_in": 2, "freekick_crossed": 3, "freekick_short": 4, "corner_crossed": 5}
TYPES |= {"corner_short": 6, "tackle": 9, "interception": 10, "shot": 11, "shot_penalty": 12, "shot_freekick": 13}
TYPES |= {"keeper_save": 14, "bad_touch": 19, "dribble": 21, "goalkick": 22}
RESULTS = {"fail": 0, "success": 1, "owngoal": 3}
BODY_PARTS = {"foot": 0, "head": 1, "other": 2}
GIVE_THE_BALL = ("pass", "interception", "tackle")
UNKNOWN_PLAYER = -1  # the schema allows no empty id
SHORTEST_DRIBBLE, LONGEST_DRIBBLE, LONGEST_DRIBBLE_S = 3.0, 60.0, 10.0  # as in socceraction's own converters
ACTIONS: Layout = {
    **{"game_id": None, "original_event_id": 0, "action_id": 0, "period_id": 0, "time_seconds": 3},
    **{"team_id": None, "player_id": 0, "start_x": 3, "start_y": 3, "end_x": 3, "end_y": 3},
    **{"type_id": 0, "type_name": None, "result_id": 0, "result_name": None, "bodypart_id": 0, "bodypart_name": None},
}
PLAYERS: Layout = {"player_id": 0, "team_id": None, "team_name": None, "jersey_number": 0, "player_name": None}


def _is_crossed(action: Action, pitch: Pitch) -> bool:
    """A corner or free kick that ends in the penalty area is crossed."""
    assert action.end is not None
    (x, y, _), (depth, half_width) = action.end.position, PENALTY_AREA
    forward = action.half.left_side is None or (x > 0) == (action.side == action.half.left_side)
    return action.cross or (forward and abs(x) >= pitch.length / 2 - depth and abs(y) <= half_width)


def _type(action: Action, pitch: Pitch) -> str:
    match action.kind, action.restart:
        case "shot", _ if action.outcome == "own_goal":
            return "bad_touch"
        case "shot", restart:
            return {"penalty": "shot_penalty", "free_kick": "shot_freekick"}.get(restart or "", "shot")
        case "pass", "corner" | "free_kick" as restart:
            return f"{restart.replace('_', '')}_{'crossed' if _is_crossed(action, pitch) else 'short'}"
        case "pass", "throw_in" | "goal_kick" as restart:
            return restart.replace("goal_kick", "goalkick")
        case "pass", _:
            return "cross" if action.cross else "pass"
        case "save", _:
            return "keeper_save"
    return action.kind


def _body_part(action: Action) -> str:
    return "other" if action.kind == "save" or action.restart == "throw_in" else "head" if action.header else "foot"


def _place(moment: Moment, turn: bool, pitch: Pitch) -> tuple[float, float]:
    x, y, _ = turned(moment.position, turn)
    return min(max(x / pitch.length + 0.5, 0), 1) * LENGTH, min(max(y / pitch.width + 0.5, 0), 1) * WIDTH


def _dribble(before: Action, action: Action) -> Action | None:
    """The run of a player who got the ball from `before`, up to their own `action`."""
    holder, start = (before.receiver, before.end) if before.kind == "pass" else (before.track_id, before.start)
    if before.kind not in GIVE_THE_BALL or start is None or holder is None or holder != action.track_id:
        return None
    if action.kind not in ("pass", "shot") or action.restart or action.header or action.half != before.half:
        return None
    distance, seconds = math.dist(start.position[:2], action.start.position[:2]), action.start.time_s - start.time_s
    if SHORTEST_DRIBBLE <= distance <= LONGEST_DRIBBLE and 0 < seconds < LONGEST_DRIBBLE_S:
        return Action("dribble", action.half, action.side, holder, start, action.start, "successful")
    return None


def _with_dribbles(actions: list[Action]) -> Iterator[tuple[int | None, Action]]:
    """Each with its id among the CDF events, which a dribble lacks."""
    for index, action in enumerate(actions):
        if index and (dribble := _dribble(actions[index - 1], action)):
            yield None, dribble
        yield index + 1, action


def write(run: Run, config: Config, folder: Path, errors: FrameErrors) -> list[str]:
    match, pitch, game_id = config.match, run.pitch, run.match_id(config.match)
    squads, halves = Squads(run, match), Halves(run, match)
    actions = Actions(run, match, squads, halves)
    listed = [(k, action) for k, action in _with_dribbles(actions.all) if action.kind != "block"]  # SPADL has none
    # SPADL has no word for an unknown result, and calling such passes failed would lower every accuracy.
    kept = [(k, action) for k, action in listed if (action.kind, action.outcome) != ("pass", "unknown")]
    with TableWriter(folder / "actions.csv", ACTIONS) as table:
        for index, (event_id, action) in enumerate(kept):
            half, turn = action.half, action.half.is_against("home")
            kind, body_part = _type(action, pitch), _body_part(action)
            result = {"successful": "success", "own_goal": "owngoal"}.get(action.outcome, "fail")
            table.write(
                *(game_id, event_id, index, half.number, halves.seconds(action.start.frame, action.start.time_s)),
                *(action.side, UNKNOWN_PLAYER if action.track_id is None else action.track_id),
                *_place(action.start, turn, pitch),
                *_place(action.end or action.start, turn, pitch),
                *(TYPES[kind], kind, RESULTS[result], result, BODY_PARTS[body_part], body_part),
            )
    with TableWriter(folder / "players.csv", PLAYERS) as table:
        for track, member in squads.members.items():
            table.write(track, member.side, squads.names[member.side], member.shirt, member.name)
    unknown = f"SPADL needs a result for every pass, so it leaves out {len(listed) - len(kept)} whose end was not seen."
    return halves.warnings + actions.warnings + [unknown] * (len(listed) > len(kept))
