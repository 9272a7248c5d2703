import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from common.errors import InputError
from pipeline.tables import reading
from pipeline.tables.reading import Columns, cells_of, in_frame_order, read_table
from pipeline.tables.writing import TableWriter

CLEAN = "frame,name,x\n0,Müller,1.5\n1,b,-2.25\n2,c,\n"
COLUMNS = Columns(["frame"], ["x"], ["name"], text=["name"])
SAVED = {
    "plain": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 unmarked, with tabs": CLEAN.replace(",", "\t").encode("utf-16-le"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "sep= line": ("sep=;\n" + CLEAN.replace(",", ";")).encode(),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "header case and spaces": CLEAN.replace("frame,name,x", " Frame , NAME,X ").encode(),
    "blank rows": CLEAN.replace("\n", "\n\n,,\n").encode(),
    "title row": ("Match report, 2nd half\n\n" + CLEAN).encode(),
    "unsorted": "frame,name,x\n2,c,NA\n0,Müller,1.5\n1,b,\u22122.25\n".encode(),
    "quoted decimal commas": 'frame,name,x\n0,Müller,"1,5"\n1,b,"-2,25"\n2,c,\n'.encode(),
    "other columns": "x,note,frame,name\n1.5,hi,0,Müller\n-2.25,,1.0,b\n,,2,c\n".encode(),
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("form", SAVED)
def test_tables_as_people_save_them(tmp_path, form):
    (tmp_path / "t.csv").write_bytes(SAVED[form])
    table = pd.concat(in_frame_order(tmp_path / "t.csv", COLUMNS))
    assert cells_of(table.frame) == [0, 1, 2] and cells_of(table.name) == ["Müller", "b", "c"]
    assert cells_of(table.x) == [1.5, -2.25, None]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"frame,y\n0,1\n", "has no column x"),
        (b"", "has no column"),
        (b"frame,x,X\n0,1,2\n", "row 1: the column x stands twice"),
        (b"title\nframe,x\n0,1\n\n1,far\n", "row 5: x 'far' is not a number"),
        (b'frame,x\n0,"1,234"\n', "row 2: x '1,234' could have a decimal or a thousands comma"),
        (b"frame;x\n0;1,5\n1;1.234\n", "row 3: .* mix points and commas"),
        (b"frame,x\n0,1\n1,1,5\n", "row 3: the cells do not match"),
        (b"frame,x\n0,1\n1,1,5,7\n", "row 3: the cells do not match"),
        (b"frame,x\n0.5,1\n", "row 2: frame must be a whole number"),
        (b"frame,x\n,1\n", "row 2: frame is empty"),
        (b"frame,x\n0,inf\n", "row 2: x 'inf' is not finite"),
        (CLEAN.encode("cp1252"), "row 2: name is in an unmarked code page"),
        (gzip.compress(CLEAN.encode() * 50, mtime=0)[:-20], "whole CSV file"),  # these bytes name the test
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(tmp_path, content, message):
    (tmp_path / "t.csv").write_bytes(content)
    with pytest.raises(InputError, match=rf"t\.csv.*{message}"):
        read_table(tmp_path / "t.csv", COLUMNS)


@given(st.binary(max_size=60) | st.text('0123456789,;."\n\r\t -eframx', max_size=60).map(str.encode))
def test_any_content_is_read_or_refused(tmp_path_factory, rest):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(b"frame,x\n" + rest)
    try:
        assert np.isfinite(read_table(path, COLUMNS).frame).all()
    except InputError as error:
        assert "any.csv" in str(error)


@given(st.lists(st.floats(-1e9, 1e9) | st.none(), max_size=20))
def test_what_is_written_is_read_back(tmp_path_factory, values):
    path = tmp_path_factory.getbasetemp() / "written.csv"
    with TableWriter(path, {"frame": 0, "x": 3}) as table:
        table.write_all(enumerate(values))
    assert read_table(path, COLUMNS).x.to_numpy() == pytest.approx(np.array(values, float), abs=6e-4, nan_ok=True)


def test_a_frame_is_whole_across_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "CHUNK_ROWS", 4)
    frames = [0] * 3 + [2] * 9 + [3, 7]
    (tmp_path / "t.csv").write_text("frame,x\n" + "".join(f"{frame},1\n" for frame in frames))
    chunks = [chunk.frame.tolist() for chunk in in_frame_order(tmp_path / "t.csv", COLUMNS)]
    assert sum(chunks, []) == frames and sum(len(set(chunk)) for chunk in chunks) == len(set(frames))


def test_only_what_is_unknown_is_left_empty(tmp_path):
    with TableWriter(tmp_path / "t.csv", {"x": 1, "name": None}) as table:
        table.write_all([(np.nan, "Fernando 100%s {0}"), (-0.01, "nan"), (True, np.nan), (None, None)])
        with pytest.raises(ValueError, match="3 cells were given for 2 columns"):
            table.write(1, "a", 2)
    assert (tmp_path / "t.csv").read_text() == "x,name\n,Fernando 100%s {0}\n0.0,nan\n1.0,\n,\n"


def test_names_stay_text(tmp_path):
    with TableWriter(tmp_path / "t.csv", {"name": None, "x": 1}) as table:
        table.write_all([("=SUM(A1)", -1), ('a,"b"', None)])
    assert (tmp_path / "t.csv").read_text() == 'name,x\n\'=SUM(A1),-1.0\n"a,""b""",\n'
