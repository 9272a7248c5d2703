"""Times a run's review page in Chromium: opening it, seeking, and drawing each tab.

    python -m benchmarks.long.tables outputs/long --minutes 90
    python -m benchmarks.timing.page outputs/long

It writes the page first if the folder has none. `busy s` is the time for which the page's own thread worked, which
other load on the machine changes less than the clock's time. It needs the `test` extra, and Chromium on PATH.
"""

import argparse
import shutil
import time
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.support.tables import print_table
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.present.report.page import write_report
from pipeline.store.run import Run

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PAINTED = "() => new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
SEEKS = 50


def measure(report: Path) -> dict[str, dict[str, float | None]]:
    rows: dict[str, dict[str, float | None]] = {}
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def busy_s() -> float:
            metrics = session.send("Performance.getMetrics")["metrics"]
            return next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

        def timed(name: str, act: Callable[[int], object], repeats: int = 1) -> None:
            before_s, started = busy_s() if rows else 0, time.perf_counter()
            for step in range(repeats):
                act(step)
                page.evaluate(PAINTED)
            rows[name] = {"s": (time.perf_counter() - started) / repeats, "busy s": (busy_s() - before_s) / repeats}

        timed("open", lambda _: page.goto(report.absolute().as_uri()))
        box = page.locator("#timeline").bounding_box()
        page.mouse.move(box["x"] + 100, box["y"] + 30)
        page.mouse.down()
        timed("seek", lambda step: page.mouse.move(box["x"] + 110 + 10 * step, box["y"] + 30), SEEKS)
        page.mouse.up()
        timed("events tab", lambda _: page.keyboard.press("2"))
        timed("players tab", lambda _: page.keyboard.press("3"))
        timed("a correction", lambda _: page.dispatch_event("#delete-track", "click"))
        browser.close()
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    report = parser.parse_args().folder / "report.html"
    if not report.exists():
        write_report(Run(report.parent), report, FrameErrors(print))
    print_table(f"{report.stat().st_size / 1e6:.1f} MB", measure(report))
