import csv
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from measure import tables
from measure.errors import InputError
from measure.limits import MAX_POINTS
from measure.tables import read_table, write_table

CLEAN = "f,Level,note\n1.5,-0.25,süß\n2500.5,3e-3,\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED_AS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "latin-1")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "thousands": GERMAN.replace("2500", "2.500"),
    "spaced thousands": GERMAN.replace("2500", "2\N{NARROW NO-BREAK SPACE}500"),
    "sep": "sep=|\n" + CLEAN.replace(",", "|"),
    "titles": "Bridge, bench 2, Monday, rain\nPoints,2\n\n" + CLEAN,
    "instrument": f"!CSV A.01\nBEGIN CH1_DATA\n{CLEAN}END\n",
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "padded": CLEAN.replace(",", " , "),
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "quoted and padded": re.sub(r"[^,\n]+", r' "\g<0>" ', CLEAN),
    "commented header": "# " + CLEAN,
    "comments among rows": CLEAN.replace("süß\n", 'süß\n# then,"warmer\n# 2,1,old\n'),
    "index column": ",f,Level,note\n0,1.5,-0.25,süß\n1,2500.5,3e-3,\n",
    "aligned": 'f       Level  note\n  1.5   -0.25  süß\n2500.5  3e-3   ""\n',
}


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(tmp_path / "t.csv")

    return read


@pytest.mark.parametrize("variant", SAVED_AS)
def test_a_file_saved_another_way_gives_the_same_table(read, variant):
    table = read(SAVED_AS[variant])
    assert table.names == ("f", "Level", "note")
    assert_array_equal(table.numbers("F"), [1.5, 2500.5])
    assert_array_equal(table.numbers("level"), [-0.25, 0.003])
    assert table.text("NOTE") == ["süß", ""]


def test_comments_lines_and_empty_cells(read):
    table = read('# first\n"# second, quoted",\na,b\n\n1,\n#2,2\n')
    assert (table.comments, table.lines, len(table)) == (("first", "second, quoted"), (5, 6), 2)
    assert ("A" in table, "c" in table) == (True, False)
    assert_array_equal(table.numbers("b", allow_empty=True), [np.nan, 2])


@pytest.mark.parametrize(("text", "value"), [("a;b\n1,234;0,5", 1.234), ("a;b\n1.234;2", 1.234)])
def test_other_cells_settle_the_decimal_mark(read, text, value):
    assert read(text).numbers("a")[0] == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n", "holds no table"),
        ("1,2\n3,4\n", "line 1: a line of column names"),
        ("b,c\n1,2\n", "has no column 'a', only 'b', 'c'"),
        ("a,A\n1,2\n", "line 1: two columns are named 'A'"),
        ("a,b\n1,2\n3\n", "line 3: the header has 2 cells, but this row has 1"),
        ("a,b\n1,5,2,5\n", "line 2: the header has 2 cells, but this row has 4"),
        ("a,b\n1,2\n,4\n", "line 3: column 'a': a number is missing"),
        ("a,b\nnan,2\n", "line 2: column 'a': 'nan' is not a number"),
        ("a,b\n,y\n1,2\n", "line 2: column 'a': a number is missing"),
        ("a,b\n1,2\n#N/A,#N/A\n", "line 3: column 'a': '#N/A' is not a number"),
        ("a;b\n1,234;2\n", "line 2: column 'a': '1,234' is ambiguous"),
        ("a;b\n1.234;0,5\n", "line 2: column 'a': '1.234' is ambiguous"),
        ('a,b\n"1,234",0.5\n', "line 2: column 'a': '1,234' is ambiguous"),
        ('a,b\n1,2\n3,"x\n5,6\n', "line 3: a quote is never closed"),
    ],
)
def test_faults_name_file_line_and_cause(read, text, message):
    with pytest.raises(InputError, match=f"t.csv.*{re.escape(message)}"):
        read(text).numbers("a")


def test_too_many_rows_are_refused_before_they_are_split(read, monkeypatch):
    monkeypatch.delattr(tables, "records")
    with pytest.raises(InputError, match="limit"):
        read("a,b\n" + "1,2\n" * (MAX_POINTS + 1))


@given(st.lists(st.floats(), min_size=1, max_size=5))
def test_numbers_come_back_exactly(tmp_path_factory, values):
    path = tmp_path_factory.getbasetemp() / "numbers.csv"
    write_table(path, {"n": range(len(values)), "x": values})
    assert_array_equal(read_table(path).numbers("x", allow_empty=True), values)


@given(st.text(" \t\n,;\"'=+-@#!a", max_size=8))
def test_text_starts_no_formula_and_comes_back(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "text.csv"
    write_table(path, {"=name": [text, "a"], "x": [1.0, 2.0]}, [text])
    for delimiter in ",;\t":
        with path.open(newline="") as file:
            cells = [cell for row in csv.reader(file, delimiter=delimiter) for cell in row]
        assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]
    assert read_table(path).text("=name") == [text.strip(), "a"]


@pytest.mark.parametrize(
    "columns", [{}, {"a": [1], "b": []}, {"a": [1], "A": [2]}, {"a\nb": [1]}, {"a": [1j]}]
)
def test_what_is_no_table_is_not_written(tmp_path, columns):
    with pytest.raises(InputError):
        write_table(tmp_path / "t.csv", columns)
    assert not list(tmp_path.iterdir())
