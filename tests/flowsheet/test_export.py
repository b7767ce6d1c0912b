"""What is written to files reads back the same, in other libraries."""

import json
import math

import numpy as np
import openpyxl
import pytest
from co2chain.flowsheet import CaseError
from co2chain.flowsheet.results import export


def test_a_workbook_that_cannot_be_written_is_bad_input(tmp_path):
    with pytest.raises(CaseError, match="cannot be written"):
        export.write_xlsx(tmp_path / "missing" / "book.xlsx", {"results": []})


def test_a_workbook_keeps_text_as_text_and_leaves_out_what_is_no_number(tmp_path):
    texts = ["=1+1", "{=1+1}", "https://example.org", "007", "<r><t>a</t></r>", "<r>&</r>", " a "]
    others = [0.1, np.float64(2.5), 3, np.int64(4), True]
    rows = [texts, [math.nan, math.inf, -math.inf, None, "", "\x07\udc80"], others]
    export.write_xlsx(path := tmp_path / "book.xlsx", {"results": iter(rows)})
    first, second, third = openpyxl.load_workbook(path)["results"].rows
    assert [(c.value, c.data_type, c.hyperlink) for c in first] == [(x, "s", None) for x in texts]
    assert [cell.value for cell in second[:6]] == [None] * 5 + ["\ufffd\ufffd"]
    assert [cell.value for cell in third[:5]] == others and third[4].value is True


def test_a_table_too_wide_for_a_workbook_is_not_cut_short(tmp_path):
    with pytest.raises(CaseError, match="too large for a workbook"):
        export.write_xlsx(tmp_path / "book.xlsx", {"results": [range(16_385)]})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("text", ["plain", "CO₂", "\udc80"])
def test_json_loses_nothing(tmp_path, text):
    numbers = [0.1 + 0.2, 5e-324, 1e22, 2.0, -0.0, 10**30, math.inf, math.nan, np.float64(0.1)]
    data = {"text": text, "rows": [numbers, [True, None]]}
    export.write_json(path := tmp_path / "data.json", data | {"rows": iter(data["rows"])})
    assert json.dumps(json.loads(path.read_text("ascii"))) == json.dumps(data)
    assert json.dumps(export.from_json(export.to_json(data))) == json.dumps(data)
