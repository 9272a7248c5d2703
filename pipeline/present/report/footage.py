"""Tells the page where the source video is, and how the run's time maps onto a browser's clock for it."""

from pathlib import Path
from typing import Any
from urllib.parse import quote

import av

from pipeline.present.source import DEMO_VIDEO
from pipeline.store.run import Run


def source_parts(run: Run) -> list[dict[str, Any]]:
    """One for each file, as video/footage.js takes them. None unless every frame can be found again by its time."""
    source = run.record["source"]
    if source["kind"] != "video" or "skipped" in run.record["counts"]:  # the latter is live
        return []
    if source["path"] == "demo":
        part = {"name": DEMO_VIDEO, "urls": [DEMO_VIDEO], "start": 0, "offset": source.get("start_s", 0)}
        return [part] if (run.path / DEMO_VIDEO).is_file() else []
    if (source.get("last_frame") or {}).get("stamp") is None:  # images, or timestamps that had to be repaired
        return []
    parts = [_part(saved, run.path) for saved in source.get("parts", [])]
    return [part for part in parts if part] if all(parts) else []


def _part(saved: dict[str, Any], folder: Path) -> dict[str, Any] | None:
    recorded = Path(saved["path"])
    if (path := next((place for place in (recorded, folder / recorded.name) if place.is_file()), None)) is None:
        return None
    try:
        with av.open(str(path.absolute()), options={"protocol_whitelist": "file"}) as container:
            stream = container.streams.video[0]
            # The run counts from the first frame, and a browser by the file's own timestamps.
            first_s = max(float((stream.start_time or 0) * (stream.time_base or 0)), 0)
    except (av.FFmpegError, IndexError):
        return None
    beside = quote(path.name, errors="surrogateescape")
    return {
        "name": path.name,
        "bytes": path.stat().st_size,
        "urls": [path.as_uri(), beside] if path == recorded else [beside],
        "start": saved["start_s"],
        "offset": first_s + saved["file_start_s"],
    }
