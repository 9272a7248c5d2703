"""Writes report.html: one file that opens from disk, with the run's data packed inside it."""

import base64
import html
import json
import math
from array import array
from importlib import resources
from pathlib import Path
from typing import Any

from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.match.possession import Possession
from pipeline.results import FrameResult
from pipeline.store.run import Run

PLAYER_STEP_S = 0.19  # the page interpolates between samples, which keeps a match's page near 10 MB
UNKNOWN, LARGEST = -32768, 327  # values are packed as hundredths in 16 bits
NO_TEAM = -1
MODES = {"J": 1, "P": 2, "W": 3, "O": 4}
SCRIPTS = ("data.js", "pitch.js", "timeline.js", "lists.js", "player.js")
POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; media-src 'self' file:; img-src data:"
)


def asset(name: str) -> str:
    return resources.files("pipeline.present.report").joinpath(name).read_text("utf-8")


def page_head(title: str) -> str:
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}"><link rel="icon" href="data:,">'
        f"<title>{html.escape(title)}</title><style>{asset('style.css')}</style>"
    )


def _hundredths(value: float | None) -> int:
    return UNKNOWN if value is None or abs(value) > LARGEST else round(value * 100)


class _Packer:
    """The arrays that data.js unpacks.

    Per frame: `times`, `frames` and `ball` (x, y, z, speed, mode, camera, team). Per sample of the players: `sampled`
    (its frame's index, its first row), and per row `who` and `where` (x, y, speed).
    """

    def __init__(self, tracks: list[dict[str, Any]]) -> None:
        self.parts: dict[str, array[Any]] = {"times": array("d"), "ball": array("h"), "where": array("h")}
        self.parts |= {name: array("i") for name in ("frames", "sampled", "who")}
        self._index_of = {row["track_id"]: index for index, row in enumerate(tracks)}
        self._team_of = {row["track_id"]: row["team"] for row in tracks if row["team"] in (0, 1)}
        self._possession = Possession(self._team_of)
        self._sampled_s, self._shot = -math.inf, -1

    def add(self, result: FrameResult) -> None:
        """Whole or not at all, since the arrays run in step."""
        self._possession.update(result)
        ball, team = result.ball, self._team_of.get(self._possession.owner, NO_TEAM)
        motion = map(_hundredths, (*(ball.position or [None] * 3), ball.velocity and math.hypot(*ball.velocity)))
        new: dict[str, list[Any]] = {"times": [result.time_s], "frames": [result.frame]}
        new["ball"] = [*motion, MODES.get(ball.mode or "", 0), result.camera is not None, team]
        if result.time_s - self._sampled_s >= PLAYER_STEP_S or result.shot != self._shot:
            placed = [person for person in result.people if person.place]
            new["sampled"] = [len(self.parts["times"]), len(self.parts["who"])]
            new["who"] = [self._index_of[person.track_id] for person in placed]
            new["where"] = [_hundredths(value) for person in placed for value in (person.x, person.y, person.speed)]
            self._sampled_s, self._shot = result.time_s, result.shot
        for name, values in new.items():
            self.parts[name].extend(values)


def write_report(run: Run, target: Path, errors: FrameErrors) -> None:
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
    packer = _Packer(tracks)
    for result in run.frames():
        with errors.skipping("the review page", result.frame):
            packer.add(result)
    with target.open("w", encoding="utf-8", errors="backslashreplace") as file:
        file.write(page_head(run.name) + asset("body.html"))
        as_text = json.dumps(facts).replace("<", "\\u003c")  # so that no name can close the script
        file.write(f'<script type="application/json" id="facts">{as_text}</script>')
        for name, values in packer.parts.items():
            file.write(f'<script type="text/plain" id="packed-{name}">{base64.b64encode(values).decode()}</script>')
        file.write(f'<script>"use strict";\n{"".join(map(asset, SCRIPTS))}</script></html>\n')


def _is_curved(line: Any) -> bool:
    return bool((line.max(0) - line.min(0))[:2].min() > 0)
