"""The case of a trade-off's point, which both the study and its workers need."""

from collections.abc import Sequence
from typing import Any

from ...flowsheet.case.case import Case, as_written, freedoms
from ...flowsheet.case.files import load_case
from ...flowsheet.case.sections import RATE
from ..freedom import freedom_of


def aimed(case: Case, names: Sequence[str], aim: str) -> Case:
    """The case with one of two objectives. The rate is free if either of them frees it."""
    changes: dict[str, Any] = {"optimize.objective": aim}
    for name in {"rate", "stored_mass"} & set(names) - {aim}:
        bounds = freedom_of(load_case(case, {"optimize.objective": name}))[1]
        if RATE in bounds and RATE not in freedoms(case):
            changes[f"optimize.free.{RATE}"] = as_written(RATE, bounds[RATE])
        if case.life:
            changes["life.rate"] = None
    return load_case(case, changes)
