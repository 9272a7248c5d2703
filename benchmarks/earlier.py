"""python -m benchmarks.earlier CHECKOUT VIDEO...: this version's speed beside that of another checkout's.

Times are of whole commands without the overlay, summed over the videos. The two take turns, because a shared machine's
speed drifts. The other checkout runs in this environment.
"""

import argparse
import itertools
import tempfile
from pathlib import Path

from benchmarks.speed import timed
from benchmarks.tables import print_table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("videos", type=Path, nargs="+")
    parser.add_argument("--presets", nargs="+", default=["balanced", "fast"])
    parser.add_argument("--precisions", nargs="+", default=["auto", "f32"])
    given, rows = parser.parse_args(), {}
    versions, videos = {"other": given.checkout, "this": Path.cwd()}, [video.absolute() for video in given.videos]
    with tempfile.TemporaryDirectory() as scratch:
        for name, checkout in versions.items():  # fills the compiler's cache
            timed(videos[0], Path(scratch, name), "end=1", "overlay=false", checkout=checkout)
        for preset, precision in itertools.product(given.presets, given.precisions):
            options, row = (f"preset={preset}", f"runtime.precision={precision}", "overlay=false"), dict[str, float]()
            for video, (name, checkout) in itertools.product(videos, versions.items()):
                figures = timed(video, Path(scratch, name), *options, checkout=checkout)
                for column in ("seconds", "core seconds"):
                    row[f"{name}, {column}"] = row.get(f"{name}, {column}", 0) + figures[column]
            rows[f"{preset}, {precision}"] = row | {"× as fast": row["other, seconds"] / row["this, seconds"]}
    print_table("Run", rows)


if __name__ == "__main__":
    main()
