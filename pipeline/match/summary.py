"""Writes summary.csv: each person's and each team's figures for their time in view."""

import math
from collections import defaultdict
from pathlib import Path

from pipeline.store import layouts
from pipeline.store.run import Run
from pipeline.tables.writing import TableWriter
from tracking_players.physical import LONGEST_STEP_S, Figures


def write_summary(run: Run, team_names: list[str], target: Path) -> None:
    """The ball is a player's from when they get it until another does, it goes out, or the shot ends."""
    figures: dict[int, Figures] = defaultdict(Figures)
    who: dict[int, tuple[str | None, int | None]] = {}
    last_s, shot, owner = -math.inf, None, None
    for result in run.frames():
        step_s = result.time_s - last_s if result.time_s - last_s <= LONGEST_STEP_S else 1 / run.fps
        for person in result.people:
            x, y = person.place or (math.nan, math.nan)
            figures[person.track_id].add(
                result.time_s, step_s, x, y, math.nan if person.speed is None else person.speed
            )
            who[person.track_id] = person.role, person.team
        if result.shot != shot or result.ball.mode in (None, "O"):
            owner = None
        for player in result.on_the_ball:
            owner = player if player in who and who[player][0] != "referee" else owner
        if owner is not None:
            figures[owner].possession_s += step_s
        last_s, shot = result.time_s, result.shot
    teams: dict[int, Figures] = defaultdict(Figures)
    for track, (_, team) in who.items():
        if team is not None:
            teams[team].include(figures[track])
    rows = [("team", None, team, None, teams[team]) for team in sorted(teams)]
    with TableWriter(target, layouts.SUMMARY) as table:
        for listed in (rows, [("track", track, who[track][1], who[track][0], figures[track]) for track in sorted(who)]):
            owned_s = sum(row[-1].possession_s for row in listed)
            for kind, track_id, team, role, f in listed:
                name = team_names[team] if team in (0, 1) else None
                moved = f.distance if f.moving_s else None, f.mean_speed, f.top_speed, f.sprints if f.moving_s else None
                share = f.possession_s / owned_s if owned_s else None
                table.write(kind, track_id, team, name, role, f.time_s, *moved, *f.mean_place, share)
