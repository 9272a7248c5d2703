"""The XML timeline that Sportscode and other club video tools import. Its times are those of the source video."""

import re
from bisect import bisect_right
from collections.abc import Iterable
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from filter.types import Event
from pipeline.config import EVENT_TYPES, RESTART_TYPES, Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.present.exports.shared.actions import MISSES, events_in_play, window
from pipeline.present.exports.shared.halves import Halves
from pipeline.present.exports.shared.squads import Squads, side_of_team
from pipeline.store.run import Run

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
OUTCOMES = {"pass": ("Incomplete", "Complete"), "shot": ("No goal", "Goal"), "goal_line": ("No goal", "Goal")}
OUTCOMES["shoot_out"] = OUTCOMES["shot"]
# The timeline's rows from the top, with their colours. The types that are not named follow in grey.
ROWS = {"goal": (220, 50, 47), "shot": (240, 140, 40), "save": (230, 190, 40)}
ROWS |= dict.fromkeys(RESTART_TYPES, (70, 140, 235)) | {"pass": (70, 170, 90)}
ROWS |= {kind: (160, 160, 160) for kind in EVENT_TYPES if kind not in ROWS}
TO_16_BITS = 257


class Instance(NamedTuple):
    start_s: float
    end_s: float
    code: str
    labels: list[tuple[str, str]]  # group and text


def _player(track: int | None, squads: Squads) -> str | None:
    if track is None:
        return None
    member = squads.members.get(track)
    shirt, name = squads.shirts.get(track), member.name if member else None
    return " ".join(filter(None, (None if shirt is None else f"#{shirt}", name))) or f"Track {track}"


def _labels(event: Event, squads: Squads, halves: Halves, config: Config) -> list[tuple[str, str]]:
    side = side_of_team(event.team, config.match) or squads.side_of(event.track_id)
    half, known = halves.at(event.frame), event.type in OUTCOMES and event.completed is not None
    labels = [
        ("Team", side and squads.names[side]),
        ("Player", _player(event.track_id, squads)),
        ("To", _player(event.to_track_id, squads)),
        ("Outcome", OUTCOMES[event.type][bool(event.completed)] if known else None),
        ("Detail", str(event.outcome).capitalize() if event.outcome in MISSES else None),
        ("Assist", _player(event.assist, squads)),
        ("Period", str(half.number) if half else None),
        ("Minute", time.minute if (time := halves.clock.at(event.frame)) else None),
        ("Detail", "Cross" if event.cross else None),
        ("Detail", "Header" if event.header else None),
        ("Certainty", "Unsure" if event.unsure else None),
    ]
    return [(group, text) for group, text in labels if text]


def _add(parent: ElementTree.Element, tag: str, fields: Iterable[tuple[str, object]]) -> ElementTree.Element:
    element = ElementTree.SubElement(parent, tag)
    for name, value in fields:
        ElementTree.SubElement(element, name).text = NOT_IN_XML.sub("", str(value))
    return element


def _write_timeline(path: Path, instances: list[Instance]) -> None:
    root = ElementTree.Element("file")
    listed, rows = ElementTree.SubElement(root, "ALL_INSTANCES"), ElementTree.SubElement(root, "ROWS")
    for number, (start_s, end_s, code, labels) in enumerate(sorted(instances), 1):
        fields = ("ID", number), ("start", f"{start_s:.3f}"), ("end", f"{end_s:.3f}"), ("code", code)
        instance = _add(listed, "instance", fields)
        for group, text in labels:
            _add(instance, "label", (("group", group), ("text", text)))
    used = {instance.code for instance in instances}
    for code, colour in ROWS.items():
        if code in used:
            _add(rows, "row", [("code", code), *zip("RGB", (TO_16_BITS * level for level in colour), strict=True)])
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="UTF-8", xml_declaration=True)


def write(run: Run, config: Config, folder: Path, errors: FrameErrors) -> None:
    squads, halves, source = Squads(run, config.match), Halves(run, config.match), run.record["source"]
    whole = {"path": source["path"], "first_frame": 0, "start_s": 0.0, "file_start_s": source.get("start_s", 0.0)}
    parts = source.get("parts") or [whole]  # the files, each with its first frame's time in the run and in itself
    ends_s = [*(part["start_s"] for part in parts[1:]), float(run.camera.time_s.max()) + 1 / run.fps]
    timelines: list[list[Instance]] = [[] for _ in parts]
    for event in events_in_play(run):
        index = max(bisect_right(parts, event.frame, key=itemgetter("first_frame")) - 1, 0)
        start_s, file_start_s = parts[index]["start_s"], parts[index]["file_start_s"]
        span = (min(max(time_s, start_s), ends_s[index]) for time_s in window(event, config.clips))
        first_s, last_s = (time_s - start_s + file_start_s for time_s in span)
        timelines[index].append(Instance(first_s, last_s, event.type, _labels(event, squads, halves, config)))
    paths = [part["path"] for part in parts]
    for number, (path, instances) in enumerate(zip(paths, timelines, strict=True), 1):
        name = "timeline" if paths == [source["path"]] else f"{number}_{Path(path).stem}"
        _write_timeline(folder / f"{name}.xml", instances)
