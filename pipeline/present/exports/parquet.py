"""Each table as Parquet, with the same columns."""

from itertools import chain
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow.parquet import ParquetWriter, write_table

from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.present.exports.shared.visible_area import visible_area
from pipeline.store.layouts import POSITIONS_EVERY, TABLES
from pipeline.store.observations import read_cameras
from pipeline.store.run import Run
from pipeline.tables.reading import require_table


def _arrow(piece: pd.DataFrame, text: list[str]) -> pa.Table:
    """Text is declared, because a piece in which such a column is empty would pass for numbers."""
    return pa.Table.from_pandas(piece.astype(dict.fromkeys(text, "string")), preserve_index=False)


def _visible_areas(run: Run) -> pa.Table:
    """For the frames of play in positions.csv."""
    cameras = read_cameras(require_table(run.path, "camera"))
    shown = (seen for seen in cameras if seen.frame % POSITIONS_EVERY == 0 and seen.is_play and seen.camera)
    rows = [{"frame": seen.frame, "corners": visible_area(seen.camera, run.pitch)} for seen in shown]
    return pa.Table.from_pylist(rows, pa.schema({"frame": pa.int64(), "corners": pa.list_(pa.list_(pa.float64()))}))


def write(run: Run, config: Config, folder: Path, errors: FrameErrors) -> None:
    if config.match.inferred and run.has("positions"):
        with (folder / "visible_area.parquet").open("wb") as file:
            write_table(_visible_areas(run), file)
    for name in filter(run.has, TABLES):
        text = [column for column, decimals in run.layout(name).items() if decimals is None]
        pieces = (_arrow(piece, text) for piece in run.pieces(name))
        first = next(pieces)
        with (folder / f"{name}.parquet").open("wb") as file, ParquetWriter(file, first.schema) as writer:
            for piece in chain([first], pieces):
                writer.write_table(piece.cast(first.schema))
