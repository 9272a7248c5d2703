"""Each table as Parquet, with the same columns."""

from itertools import chain
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow.parquet import ParquetWriter

from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.store.layouts import TABLES
from pipeline.store.run import Run


def _arrow(piece: pd.DataFrame, text: list[str]) -> pa.Table:
    """Text is declared, because a piece in which such a column is empty would pass for numbers."""
    return pa.Table.from_pandas(piece.astype(dict.fromkeys(text, "string")), preserve_index=False)


def write(run: Run, config: Config, folder: Path, errors: FrameErrors) -> None:
    for name in filter(run.has, TABLES):
        text = [column for column, decimals in run.layout(name).items() if decimals is None]
        pieces = (_arrow(piece, text) for piece in run.pieces(name))
        first = next(pieces)
        with (folder / f"{name}.parquet").open("wb") as file, ParquetWriter(file, first.schema) as writer:
            for piece in chain([first], pieces):
                writer.write_table(piece.cast(first.schema))
