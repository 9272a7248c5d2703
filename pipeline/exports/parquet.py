"""Each table as Parquet, with the same columns."""

from pathlib import Path

from pipeline.config import Config
from pipeline.results import Run
from pipeline.tables.layouts import TABLES


def write(run: Run, config: Config, folder: Path) -> None:
    for name in filter(run.has, TABLES):
        run.table(name).to_parquet(folder / f"{name}.parquet", index=False)
