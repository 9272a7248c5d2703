import pytest

from pipeline import api
from pipeline.store import layouts
from pipeline.store.observations import read_observations
from pipeline.store.rows import frame_rows
from pipeline.tables.writing import TableWriter
from tests.support import RELEASED_RUN


@pytest.mark.parametrize("name", [*layouts.OBSERVED, "ball", "events"])
def test_results_that_were_read_are_written_as_they_stood(tmp_path, name):
    with TableWriter(tmp_path / "table.csv", layouts.TABLES[name]) as table:
        for seen, result in zip(read_observations(RELEASED_RUN), api.open_run(RELEASED_RUN).frames(), strict=True):
            table.write_all(frame_rows(seen, result, (1280, 720))[name])
    written, released = (
        path.read_text().splitlines() for path in (tmp_path / "table.csv", RELEASED_RUN / f"{name}.csv")
    )
    assert [line[: len(old)] for line, old in zip(written, released, strict=True)] == released  # columns may be added
