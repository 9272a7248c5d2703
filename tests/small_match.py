"""The run folder of a tiny match whose every number is known, for what reads tables.

At 10 fps: a close-up, the first half with a replay in it, a graphic, and the second half with the ends changed.
Team 0 defends the left in the first half. Every place in the second half is the first half's, turned.
"""

import json
from dataclasses import replace

from filter.types import BallState, Event, Observation
from pipeline.config import ClipsConfig, Config, MatchConfig
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.present.exports import write_exports
from pipeline.results import Period
from pipeline.store import layouts, provenance, rows
from pipeline.store.folder import FORMAT_VERSION, RECORD
from pipeline.store.run import Run
from pipeline.tables.writing import TableWriter
from tests.support import main_camera
from tracking_players import Person

FPS, FRAMES = 10, 300
VIEWS = {"other": range(5), "replay": range(130, 140), "graphic": range(150, 160)}
NO_BALL, DEAD_BALL = [5, 6, 100], range(60, 70)
PERIODS = [Period(1, 5, 149, 0.5, 14.9, 0), Period(2, 160, 299, 16.0, 29.9, 1)]
PLAY = [frame for frame in range(FRAMES) if not any(frame in frames for frames in VIEWS.values())]
BALL = (3.0, 4.0, 0.5)
PEOPLE = {  # track id: role, team, place in the first half, shirt, name
    1: ("goalkeeper", 0, (-50, 1), 1, "Dvořák"),
    2: ("player", 0, (-20, 10), 7, "O'Neil & <Son>"),
    3: ("player", 0, (-5, -10), None, None),
    4: ("goalkeeper", 1, (50, -1), 1, "Sato"),
    5: ("player", 1, (20, 15), 9, "Okafor"),
    6: ("referee", None, (0, 20), None, None),
    1001: ("player", 1, (30, -20), None, None),
}


def event(frame, kind, track=None, at=(0, 0, 0.11), start=None, **fields):
    team = {"team": PEOPLE[track][1]} if track else {}
    flight = {} if start is None else {"start_frame": start, "start_time_s": start / FPS}
    return Event(frame, frame / FPS, kind, at, track, **(team | flight | fields))


EVENTS = [
    event(10, "kick", 2),
    event(10, "kick_off", 2),
    event(20, "pass", 2, (-5, -10, 0.11), 10, to_track_id=3, completed=True),
    event(40, "kick", 3, (5, -20, 0.11)),
    event(50, "pass", 3, (20, 15, 0.11), 40, to_track_id=5, completed=False, cross=True, unsure=True),
    event(52, "kick", 5, (20, 15, 1.8)),
    event(60, "out", 5, (53, 20, 0.11)),
    event(60, "pass", 5, (53, 20, 0.11), 52, completed=False, header=True),
    event(70, "kick", None, (52.5, 34, 0.11)),
    event(71, "corner", None, (52.5, 34, 0.11), team=0),
    event(85, "pass", None, (45, 2, 1.8), 70, to_track_id=2, completed=True),
    event(85, "kick", 2, (45, 2, 1.8)),
    event(90, "shot", 2, (51, 0, 1), 85, to_track_id=4, completed=False, header=True),
    event(90, "save", 4, (51, 0, 1)),
    event(120, "throw_in", 5, (10, 34, 2)),
    event(135, "goal", 2, (53, 0, 1)),  # in the replay
    event(200, "kick", 2, (-30, 5, 0.11)),
    event(200, "free_kick", 2, (-30, 5, 0.11)),
    event(210, "shot", 2, (-53, 1, 2), 200, completed=True),
    event(210, "goal", 2, (-53, 1, 2)),
    event(280, "kick", 5, (-45, 0, 0.11)),
    event(290, "shot", 5, (-53, 0, 0.11), 280, completed=True),
    event(290, "goal", 5, (-53, 0, 0.11), team=0),
]


def write_small_match(folder, periods=PERIODS, events=EVENTS, people=PEOPLE, in_view=None, **source):
    """`in_view(track, frame)` hides people. The replay and the close-up have rows too, which no export may use."""
    folder.mkdir(parents=True)
    tables, camera = {name: [] for name in (*layouts.OBSERVED, "ball")}, main_camera()
    for frame in range(FRAMES):
        view, time_s = next((name for name in VIEWS if frame in VIEWS[name]), "play"), frame / FPS
        period = next((period for period in periods if period.first_frame <= frame <= period.last_frame), None)
        sign = -1 if period and period.left_team == 1 else 1
        seen = Observation(
            frame, time_s, camera, view=view, period=period.number if period and view == "play" else None
        )
        tables["camera"].append(rows.camera_row(seen, (1280, 720)))
        for track, (role, team, (x, y), shirt, _) in people.items():
            if in_view is None or in_view(track, frame):
                person = Person(track, role, team, sign * x, sign * y, 2.0, track % 100 * 12, 300, 10, 40, 0.9, 0.1)
                tables["players"].append((frame, time_s, *person._replace(shirt=shirt)))
        ball = BallState(frame, time_s, (sign * BALL[0], sign * BALL[1], BALL[2]), (3, 4, 0), "J")
        ball = replace(ball, in_play=frame not in DEAD_BALL, **({"mode": "P", "track_id": 2} if frame == 8 else {}))
        tables["ball"].append(rows.ball_row(BallState(frame, time_s) if frame in NO_BALL else ball))
    for name, lines in (tables | {"events": map(rows.event_row, events)}).items():
        with TableWriter(folder / f"{name}.csv", layouts.TABLES[name]) as table:
            table.write_all(lines)
    with TableWriter(folder / "summary.csv", layouts.SUMMARY) as table:
        for track, (role, team, _, shirt, name) in people.items():
            kind = "fragment" if track > 1000 else "track"
            table.write_named(kind=kind, track_id=track, role=role, team=team, shirt=shirt, name=name, time_in_view_s=9)
    match = MatchConfig(teams=["Harbour", "Valley"], kick_off="2025-05-31T19:00:00Z", period=periods[0].number)
    record = provenance.describe(Config(video="demo", match=match))
    record["source"] |= {"width": 1280, "height": 720, "fps": FPS, "start_s": 0.0, "duration_s": FRAMES / FPS} | source
    record |= {"periods": [period._asdict() for period in periods], "counts": {"frames": FRAMES}, "warnings": []}
    files = {path.name: path.stat().st_size for path in folder.iterdir()}
    (folder / RECORD).write_text(json.dumps({"format_version": FORMAT_VERSION, "files": files} | record))
    return folder


def export(folder, name, scratch, clips=None, **match):
    """The export's folder and warnings. `match` and `clips` are options for this export."""
    run = Run(folder)
    config = Config(run=str(folder), export=[name], match=replace(run.match, **match), clips=clips or ClipsConfig())
    return scratch / "exports" / name, write_exports(run, config, scratch, FrameErrors(print))
