"""Writes report.html: one file that opens from disk, with the run's data packed inside it."""

import base64
import html
import json
from importlib import resources
from pathlib import Path
from typing import Any

from calibration.pitch import GOAL_HALF_WIDTH, GOAL_HEIGHT
from pipeline.config import EVENT_TYPES, OUTCOMES, RESTART_TYPES
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.match.corrections.file import ACTIONS, ROLES
from pipeline.match.match_clock import MatchClock
from pipeline.present.report.footage import source_parts
from pipeline.present.report.packing import Packer
from pipeline.store.provenance import PIXELS
from pipeline.store.run import Run
from pipeline.store.unknown import EVENT_COUNTS, assumed_pitch

# In the order in which they build on each other.
SCRIPTS = """
    data drawing model editing/edits pitch space timeline figures shots network shape events people
    editing/draft editing/file editing/corrections editing/person_form editing/event_form
    video/footage video/marks player video/sketch start
"""
FACTS_TAG = '<script type="application/json" id="facts">'
POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:; "
POLICY += "media-src 'self' file: blob:"


def asset(name: str, page: str = "report") -> str:
    return resources.files(f"pipeline.present.{page}").joinpath(name).read_text("utf-8")


def page_head(title: str) -> str:
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}"><link rel="icon" href="data:,">'
        f"<title>{html.escape(title)}</title><style>{asset('style.css')}</style>"
    )


def write_report(run: Run, target: Path, errors: FrameErrors) -> None:
    facts = _facts(run)
    packer = Packer(run, facts["tracks"], has_video=facts["hasOverlay"] or run.record["source"]["kind"] == "video")
    for result in run.frames():
        with errors.skipping("the review page", result.frame):
            packer.add(result)
    with target.open("w", encoding="utf-8", errors="backslashreplace") as file:
        file.write(page_head(run.name) + asset("body.html") + _as_script(facts))
        for name, values in packer.parts.items():
            file.write(f'<script type="text/plain" id="packed-{name}">{base64.b64encode(values).decode()}</script>')
        code = "".join(asset(f"scripts/{name}.js") for name in SCRIPTS.split())
        file.write(f'<script>"use strict";\n{code}</script></html>\n')


def write_with_new_facts(run: Run, page: Path, target: Path) -> None:
    """Copy the run's `page` once its overlay or its warnings have changed. The frames need not be packed again."""
    before, _, rest = page.read_text("utf-8").partition(FACTS_TAG)
    target.write_text(before + _as_script(_facts(run)) + rest.partition("</script>")[2], "utf-8")


def _as_script(facts: dict[str, Any]) -> str:
    as_text = json.dumps(facts, separators=(",", ":")).replace("<", "\\u003c")  # so no name can close the script
    return f"{FACTS_TAG}{as_text}</script>"


def _facts(run: Run) -> dict[str, Any]:
    match, tracks = run.match, [row for row in run.filled_cells("summary") if row["kind"] != "team"]
    markings = [line[:, :2] if _is_curved(line) else line[[0, -1], :2] for line in run.pitch.polylines()]
    for track in tracks:
        if track["track_id"] in match.shirts:
            track["shirt"] = match.shirts[track["track_id"]]
        if "name" in run.labels.get(track["track_id"], {}):
            track["isNamedByHand"] = True
    source = run.record["source"]
    return {
        "name": run.name,
        "fps": run.fps,
        "speed": run.record["config"].get("speed", 1),
        "hasOverlay": (run.path / "overlay.mp4").is_file(),
        "source": source_parts(run),
        "shape": (source.get("width") or 16) / (source.get("height") or 9),
        "sourceKey": " ".join(map(str, (source.get("content", run.name), source.get("start_s", 0)))),
        "tracksKey": run.record.get("keys", {}).get(PIXELS),
        "teamNames": match.teams,
        "home": match.home,
        "pitch": {"length": run.pitch.length, "width": run.pitch.width},
        "goal": {"halfWidth": GOAL_HALF_WIDTH, "height": GOAL_HEIGHT},
        "markings": [line.round(2).tolist() for line in markings],
        "goals": [frame.tolist() for frame in run.pitch.goal_frames()],
        "periods": [period._asdict() for period in run.periods],
        "minutes": _minutes(run),
        "restarts": RESTART_TYPES,
        "eventTypes": EVENT_TYPES,
        "outcomes": OUTCOMES,
        "roles": ROLES,
        "actions": {name: {"needed": fields.needed, "names": fields.names} for name, fields in ACTIONS.items()},
        "counts": run.record["counts"],
        "warnings": run.warnings,
        "whyUncounted": run.unknown.get(EVENT_COUNTS),
        "assumedPitch": assumed_pitch(run.record),
        "corrections": run.record.get("corrections", []),
        "firstFragmentId": run.record.get("first_fragment_id"),
        "sheet": [entry._asdict() for entry in run.sheet],
        "tracks": tracks,
        "events": run.filled_cells("events"),
    }


def _minutes(run: Run) -> list[tuple[int, str | None]]:
    """The match minute from each frame on at which it changes. It is None where unknown."""
    clock, shown = MatchClock(run), run.camera.clock_s.astype(float).fillna(-60) // 60
    edges = {edge for period in run.periods for edge in (period.first_frame, period.last_frame + 1)}
    frames = sorted({*map(int, run.camera.frame[shown != shown.shift()]), *edges})
    return [(frame, time.minute if (time := clock.at(frame)) else None) for frame in frames]


def _is_curved(line: Any) -> bool:
    return bool((line.max(0) - line.min(0))[:2].min() > 0)
