"""Each table as Parquet, with the same columns."""

from pathlib import Path

from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.store.layouts import TABLES
from pipeline.store.run import Run


def write(run: Run, config: Config, folder: Path, errors: FrameErrors) -> None:
    for name in filter(run.has, TABLES):
        run.table(name).to_parquet(folder / f"{name}.parquet", index=False)
