import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.tables.spans import join_spans

FRAMES = st.integers(-20, 120)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("spans")


@given(tables=st.lists(st.tuples(st.lists(FRAMES).map(sorted), st.builds(range, FRAMES, FRAMES)), min_size=1))
def test_each_table_gives_exactly_the_rows_of_its_frames(folder, tables):
    spans, expected = {}, ["frame,note\n"]
    for number, (frames, span) in enumerate(tables):
        lines = [f"{frame},{'x' * row}\n" for row, frame in enumerate(frames)]
        (folder / f"{number}.csv").write_bytes("".join([expected[0], *lines]).encode())
        spans[folder / f"{number}.csv"] = span
        expected += [line for frame, line in zip(frames, lines, strict=True) if frame in span]
    join_spans(spans, folder / "joined.csv")
    assert (folder / "joined.csv").read_bytes().decode() == "".join(expected)
