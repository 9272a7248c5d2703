"""Writes report.html: one file that opens from disk, with the run's data packed inside it."""

import base64
import html
import json
import math
from array import array
from importlib import resources
from pathlib import Path
from typing import Any

from pipeline.store.run import Run

PLAYER_STEP_S = 0.19  # the page interpolates between samples, which keeps a match's page near 10 MB
UNKNOWN = -32768
MODES = {"J": 1, "P": 2, "W": 3, "O": 4}
SCRIPTS = ("data.js", "pitch.js", "timeline.js", "lists.js", "player.js")
POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; media-src 'self' file:; img-src data:"
)


def asset(name: str) -> str:
    return resources.files("pipeline.report").joinpath(name).read_text("utf-8")


def page_head(title: str) -> str:
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}"><link rel="icon" href="data:,">'
        f"<title>{html.escape(title)}</title><style>{asset('style.css')}</style>"
    )


def _hundredths(value: float | None) -> int:
    return UNKNOWN if value is None or abs(value) > 327 else round(value * 100)


def _pack(run: Run, index_of: dict[int, int], team_of: list[int | None]) -> dict[str, "array[Any]"]:
    """Per frame: `times`, `frames` and `ball` (x, y, z, speed, mode, camera, team). Per sample of the players:
    `sampled` (its frame's index, its first row), and per row `who` and `where` (x, y, speed)."""
    parts: dict[str, array[Any]] = {"times": array("d"), "ball": array("h"), "where": array("h")}
    parts |= {name: array("i") for name in ("frames", "sampled", "who")}
    sampled_s, owner, shot = -math.inf, -1, None
    for k, result in enumerate(run.frames()):
        ball = result.ball
        owner = -1 if ball.mode in (None, "O") or result.shot != shot else owner
        for track in result.on_the_ball:
            team = team_of[index_of[track]] if track in index_of else None
            owner = team if team in (0, 1) else owner
        parts["times"].append(result.time_s)
        parts["frames"].append(result.frame)
        parts["ball"].extend(
            map(_hundredths, (*(ball.position or [None] * 3), ball.velocity and math.hypot(*ball.velocity)))
        )
        parts["ball"].extend((MODES.get(ball.mode or "", 0), result.camera is not None, owner))
        if result.time_s - sampled_s >= PLAYER_STEP_S or result.shot != shot:
            sampled_s, shot = result.time_s, result.shot
            parts["sampled"].extend((k, len(parts["who"])))
            for person in result.people:
                if person.place:
                    parts["who"].append(index_of[person.track_id])
                    parts["where"].extend(map(_hundredths, (*person.place, person.speed)))
    return parts


def write_report(run: Run, target: Path) -> None:
    summary, events = (json.loads(table.to_json(orient="records")) for table in (run.summary, run.events))
    tracks = [row for row in summary if row["kind"] == "track"]
    markings = [line[:, :2] if _is_curved(line) else line[[0, -1], :2] for line in run.pitch.polylines()]
    facts = {
        "name": run.name,
        "fps": run.fps,
        "hasVideo": (run.path / "overlay.mp4").is_file(),
        "teamNames": run.match.teams,
        "pitch": {"length": run.pitch.length, "width": run.pitch.width},
        "markings": [line.round(2).tolist() for line in markings],
        "goals": [frame.tolist() for frame in run.pitch.goal_frames()],
        "counts": run.record["counts"],
        "warnings": run.warnings,
        "teams": [row for row in summary if row["kind"] == "team"],
        "tracks": tracks,
        "events": events,
    }
    packed = _pack(run, {row["track_id"]: k for k, row in enumerate(tracks)}, [row["team"] for row in tracks])
    with target.open("w", encoding="utf-8", errors="backslashreplace") as file:
        file.write(page_head(run.name) + asset("body.html"))
        as_text = json.dumps(facts).replace("<", "\\u003c")  # so that no name can close the script
        file.write(f'<script type="application/json" id="facts">{as_text}</script>')
        for name, values in packed.items():
            file.write(f'<script type="text/plain" id="packed-{name}">{base64.b64encode(values).decode()}</script>')
        file.write(f'<script>"use strict";\n{"".join(map(asset, SCRIPTS))}</script></html>\n')


def _is_curved(line: Any) -> bool:
    return bool((line.max(0) - line.min(0))[:2].min() > 0)
