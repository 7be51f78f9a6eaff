import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from markovgis import ResultsError
from markovgis.tables import read_table, write_table

NAMES = ["=1+1", "Doña Ana", "@home", '-a,"b"']
FRAME = pd.DataFrame(
    {
        "=zone": NAMES,
        "share": np.float32([0.1, -2, np.nan, 4]),
        "day": pd.date_range("2024-02-27", periods=4),
    }
)


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_a_written_table_reads_back(tmp_path, name):
    table = read_table(write_table(tmp_path / name, FRAME))
    assert list(table.text("=zone")) == NAMES
    assert_array_equal(table.numbers("share"), [0.1, -2, np.nan, 4])
    assert_array_equal(table.dates("day"), FRAME["day"])
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_csv_is_safe_in_excel(tmp_path):
    lines = write_table(tmp_path / "t.csv", FRAME).read_text("utf-8").splitlines()
    assert lines[:3] == [
        "\ufeff'=zone,share,day",
        "'=1+1,0.1,2024-02-27",
        "Doña Ana,-2.0,2024-02-28",
    ]
    assert write_table(tmp_path / "t.csv", pd.DataFrame({"a": [1]})).read_bytes() == b"a\r\n1\r\n"


def test_workbook_text_is_never_a_formula(tmp_path):
    book = openpyxl.load_workbook(write_table(tmp_path / "t.xlsx", {"a/b": FRAME, "c": FRAME}))
    assert book.sheetnames == ["a b", "c"]
    assert [(cell.value, cell.data_type) for cell in book["c"]["A"]] == [
        (text, "s") for text in ["=zone", *NAMES]
    ]


def test_unwritable_places(tmp_path):
    with pytest.raises(ResultsError, match=r"\.csv or \.xlsx"):
        write_table(tmp_path / "t.doc", FRAME)
    (tmp_path / "t.csv").mkdir()
    with pytest.raises(ResultsError, match="cannot be written"):
        write_table(tmp_path / "t.csv", FRAME)
    assert len(list(tmp_path.iterdir())) == 1
