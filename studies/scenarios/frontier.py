"""One point of a trade-off: the optimum of one objective while another is held."""

from collections.abc import Sequence
from typing import Any

from ...flowsheet.case.case import Case, design_variables, network_of
from ...flowsheet.case.design_variables import design_space
from ...flowsheet.case.keys import as_written
from ...flowsheet.results.result import Result
from ...units.errors import NoSolution


def aimed(case: Case, names: Sequence[str], aim: str) -> Case:
    """The case with one of two objectives. The rate is free if either of them frees it."""
    changes: dict[str, Any] = {"optimize.objective": aim}
    rate = network_of(case).rate_key
    for name in {"rate", "stored_mass"} & set(names) - {aim}:
        bounds = design_space(case.updated({"optimize.objective": name}))[1]
        if rate in bounds and rate not in design_variables(case):
            changes[f"optimize.free.{rate}"] = as_written(case, rate, bounds[rate])
        if case.life:
            changes["life.rate"] = None
    return case.updated(changes)


def front_point(
    case: Case, names: Sequence[str], aim: str, held: str | None = None, level: float = 0.0
) -> Result:
    """The simulation of the design found, with both `objectives`."""
    from ...flowsheet.design.objectives import reached
    from ...flowsheet.simulator import Simulator

    simulator = Simulator(aimed(case, names, aim))
    try:
        result = simulator.optimize({held: level} if held else None)
    except NoSolution as failure:
        if not held:
            raise
        message = f"No design was found that reaches this {held} and meets all limits. {failure}"
        raise NoSolution("limits in conflict", message) from None
    values = {name: reached(simulator.model.flowsheet, name) for name in names}
    data = {key: entry for key, entry in result._data.items() if key != "objective"}
    return Result(result.case, {"objectives": values, "design": data["design"]} | data)
