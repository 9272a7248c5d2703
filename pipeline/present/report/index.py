"""An archive's index.html."""

from html import escape
from urllib.parse import quote

from pipeline.present.report.page import page_head
from pipeline.store.index import Entry


def index_page(name: str, entries: list[Entry]) -> str:
    rows = []
    for entry in entries:
        video, failed = escape(entry.video), entry.status == "failed"
        if entry.status == "done":
            video = f'<a href="{quote(entry.run, errors="surrogateescape")}/report.html">{video}</a>'
        share = "" if entry.camera_share is None else f"{entry.camera_share:.0%}"
        cells = [
            video,
            entry.status,
            entry.frames or "",
            share,
            escape(entry.cause or entry.warnings or ""),
        ]
        rows.append(f"<tr{' class=failed' * failed}>" + "".join(f"<td>{cell}" for cell in cells))
    done = sum(entry.status == "done" for entry in entries)
    return (
        f"{page_head(name)}<header><h1>{escape(name)}</h1>"
        f"<span class=soft>{done} of {len(entries)} videos done</span><a href=season.html>Season</a></header>"
        "<section class=card><table><tr><th>Video<th>Status<th>Frames<th>Camera<th>Cause or warnings"
        f"{''.join(rows)}</table></section></html>\n"
    )
