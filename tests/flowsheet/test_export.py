"""What is written to files reads back the same, in other libraries."""

import json
import math

import numpy as np
import openpyxl
import pytest
from co2chain.flowsheet import CaseError
from co2chain.flowsheet.results import export


@pytest.mark.filterwarnings("error")
def test_a_workbook_keeps_each_kind_of_value(tmp_path):
    same = [0.1 + 0.2, -1e-300, 1e22, 7, True, False, None, "=1+1", "#N/A", ' <a> & "é"\n₂ ', "12"]
    given = [np.float64(0.5), np.int64(3), math.nan, math.inf, "", "a\x00\udc80", "x" * 40_000]
    sheets = {"results": iter([same, given]), "a & b": [list(range(800))], "empty": []}
    export.write_xlsx(path := tmp_path / "book.xlsx", sheets)
    book = openpyxl.load_workbook(path)
    first, second = book["results"].values
    assert book.sheetnames == list(sheets) and book["results"].freeze_panes == "A2"
    assert [(x, type(x)) for x in first] == [(x, type(x)) for x in same]
    assert {cell.data_type for cell in book["results"][1][7:]} == {"s"}
    assert second[:7] == (0.5, 3, None, None, None, "a\ufffd\ufffd", "x" * 32_767)
    assert list(book["a & b"].values) == [tuple(range(800))]
    assert list(tmp_path.iterdir()) == [path]


def test_a_workbook_that_cannot_be_written_is_bad_input(tmp_path):
    with pytest.raises(CaseError, match="cannot be written"):
        export.write_xlsx(tmp_path / "missing" / "book.xlsx", {"results": []})


@pytest.mark.parametrize("text", ["plain", "CO₂", "\udc80"])
def test_json_loses_nothing(tmp_path, text):
    numbers = [0.1 + 0.2, 5e-324, 1e22, 2.0, -0.0, 10**30, math.inf, math.nan, np.float64(0.1)]
    data = {"text": text, "rows": [numbers, [True, None]]}
    export.write_json(path := tmp_path / "data.json", data | {"rows": iter(data["rows"])})
    assert json.dumps(json.loads(path.read_text("ascii"))) == json.dumps(data)
    assert json.dumps(export.from_json(export.to_json(data))) == json.dumps(data)
