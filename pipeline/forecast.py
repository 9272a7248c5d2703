"""python -m pipeline.forecast TABLE: print a table of 2D ball positions with the rolling ball's forecast added."""

import argparse
import sys
from pathlib import Path

from common.commands import run_command
from common.options import require_between
from filter.forecast import PRESETS, forecast_table
from pipeline.tables.reading import Columns, read_table


def main() -> None:
    parser = argparse.ArgumentParser("python -m pipeline.forecast", description=__doc__)
    parser.add_argument("table", type=Path, help="x and y in metres; optionally time_s or frame, and nearest")
    parser.add_argument("--preset", choices=PRESETS, default="football")
    parser.add_argument("--frames", type=int, help="cycles ahead; the preset's delay if not given")
    options = parser.parse_args()
    require_between("--frames", options.frames or 0, 0, 250)
    table = read_table(options.table, Columns([], ["x", "y"], ["frame", "time_s", "nearest"]))
    table = table[
        [name for name in ("frame", "time_s", "x", "y", "nearest") if name in "xy" or table[name].notna().any()]
    ]
    if len(table) and not {"frame", "time_s"} & set(table):  # an empty row is a cycle in which the ball was not seen
        table = table.reindex(range(table.index[0], table.index[-1] + 1))
    forecast_table(table, PRESETS[options.preset], options.frames).round(4).to_csv(
        sys.stdout, index=False, float_format="%.10g"
    )


if __name__ == "__main__":
    run_command(main)
