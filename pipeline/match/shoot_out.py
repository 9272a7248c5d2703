"""Sets a shoot-out apart from the match: a run of penalties at one end, with no open play between or after them."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from calibration.pitch import PENALTY_SPOT, Pitch
from filter.types import Event
from pipeline.results import Period
from pipeline.store.run import Run
from pipeline.tables.reading import Columns, read_table, require_table

SHOOT_OUT = "shoot_out"
FROM_MARK = 2.5  # metres within which a shot is a kick, since a broadcast often cuts to it too late to show the wait
SAME_KICK_S, LONGEST_WAIT_S = 4.0, 180.0  # a shot this soon after a kick belongs to it; the next follows within this
OPEN_PLAY_PASSES = 3  # completed between two kicks; fewer only bring the ball to the next taker
# A penalty in the match can be taken again, but not by the other team, nor this often.
FEWEST_BY_BOTH, FEWEST_BY_ANYONE, FEWEST_PENALTY_ROWS = 3, 5, 2
OF_A_SHOT = ("shot", "goal", "save", "block")
REMEMBERED_EVENTS = 500  # live; a kick and the ball's return make some twenty


def with_shoot_out(events: Sequence[Event], pitch: Pitch) -> list[Event]:
    """From a shoot-out's first kick on, there is one `shoot_out` row for each kick and no other."""
    if not _is_shoot_out(kicks := _last_kicks(events, pitch)):
        return list(events)
    first_s = _start_s(kicks[0][0])
    return [event for event in events if event.time_s < first_s] + [_row(kick) for kick in kicks]


class LiveShootOut:
    """Reports kicks as `shoot_out` once there are enough to be sure. The earlier ones were already output as shots."""

    def __init__(self, pitch: Pitch) -> None:
        self._pitch, self._recent = pitch, deque[Event](maxlen=REMEMBERED_EVENTS)

    def retell(self, events: list[Event]) -> list[Event]:
        self._recent.extend(events)
        if any(event.type in OF_A_SHOT for event in events) and _is_shoot_out(_last_kicks(self._recent, self._pitch)):
            kicks = [_row([shot]) for shot in events if shot.type == "shot" and _end_of_kick(shot, self._pitch)]
            return [event for event in events if event.type not in OF_A_SHOT] + kicks
        return events


def periods_of_play(run: Run, periods: list[Period]) -> list[Period]:
    """Without a shoot-out and the wait for it: they end with the last event before its first kick."""
    events = read_table(require_table(run.path, "events"), Columns(["frame"], optional=["type"], text=["type"]))
    if (kicks := events.frame[events.type == SHOOT_OUT]).empty:
        return periods
    last = int(max(events.frame[events.frame < kicks.min()], default=-1))
    return [one._replace(last_frame=min(one.last_frame, last)) for one in periods]


def _is_shoot_out(kicks: list[list[Event]]) -> bool:
    teams = {kick[0].team for kick in kicks if kick[0].track_id is not None} - {None}
    penalties = sum(row.type == "penalty" for kick in kicks for row in kick)
    return len(kicks) >= (FEWEST_BY_BOTH if len(teams) > 1 else FEWEST_BY_ANYONE) and penalties >= FEWEST_PENALTY_ROWS


def _last_kicks(events: Sequence[Event], pitch: Pitch) -> list[list[Event]]:
    """The rows of each kick from one penalty mark, since the last open play."""
    kicks: list[list[Event]] = []
    passes = 0
    for event in events:
        passes += event.type == "pass" and bool(event.completed)
        if passes >= OPEN_PLAY_PASSES or event.type == "kick_off":
            kicks, passes = [], 0
        if not (end := _end_of_kick(event, pitch)):
            continue
        since_s = _start_s(event) - _start_s(kicks[-1][0]) if kicks else math.inf
        if since_s > LONGEST_WAIT_S or end != _end_of_kick(kicks[-1][0], pitch):
            kicks = [[event]]
        elif since_s > SAME_KICK_S:
            kicks.append([event])
        else:
            kicks[-1].append(event)
        passes = 0
    return kicks


def _end_of_kick(event: Event, pitch: Pitch) -> int:
    """-1 or 1 for a kick from that end's penalty mark, and else 0."""
    if event.type not in ("penalty", "shot", SHOOT_OUT) or event.start_x is None or event.start_y is None:
        return 0
    from_mark = math.hypot(pitch.length / 2 - PENALTY_SPOT - abs(event.start_x), event.start_y)
    return int(math.copysign(1, event.start_x)) if event.type == "penalty" or from_mark <= FROM_MARK else 0


def _start_s(event: Event) -> float:
    return event.time_s if event.start_time_s is None else event.start_time_s


def _row(kick: list[Event]) -> Event:
    row = next((row for row in kick if row.type != "penalty"), kick[0])
    row = replace(row, type=SHOOT_OUT, assist=None, team=None if row.track_id is None else row.team)
    # The graphic's score stands still in a shoot-out, which says nothing against a goal.
    return replace(row, outcome="goal", completed=True) if row.outcome == "disallowed" else row
