"""What is written to files reads back the same, in other libraries."""

import json
import math

import numpy as np
import pytest
from co2chain.flowsheet import CaseError
from co2chain.flowsheet.results import export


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
