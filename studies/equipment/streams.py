"""Which stream a study of one unit takes from a case. Light to import."""

from collections.abc import Mapping
from typing import Any

from ...flowsheet.case.case import Case, is_blend, network_of, tables_of
from ...flowsheet.case.fluid import fluid_table
from ...flowsheet.errors import CaseError

_TRACE = 1e-9  # of a mole fraction: what the solver leaves of a source that does not reach a unit


def fluid_in(case: Case, name: str, result: Mapping[str, Any]) -> dict[str, Any]:
    """The [fluid] of a case that has only the stream in one unit. Only a blend needs its result."""
    if not is_blend(case):
        return dict(fluid_table(tables_of(case), network_of(case).sources[0].table))
    if not (fractions := result["units"][name]["composition"]):
        node = network_of(case).nodes[name]
        raise CaseError(
            f"{node.the} is out of service, and the sources differ, so it has no one stream: "
            "remove the shut_in that stops it"
        )
    impurities = {gas: x for gas, x in fractions.items() if gas != "CO2" and x > _TRACE}
    return {"composition": impurities or {"CO2": 1.0}, "model": result["fluid"]["model"]}
