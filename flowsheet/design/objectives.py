"""Each objective as an expression of the model."""

from typing import Any

from pyomo.environ import ConstraintList, Var, value

from ...properties.scaling import set_magnitude
from .. import performance
from ..model import Flowsheet


def expression(sheet: Flowsheet, name: str, block: Any = None) -> Any:
    """With a `block` to hold them, the installed powers in a cost are variables."""
    if name == "specific_energy":
        return performance.weighted_energy(sheet)
    if name == "cost":
        peaks = performance.peak_powers(sheet)
        installed = peaks if block is None else _installed(sheet, block, peaks)
        return performance.levelised_cost(sheet, installed)["total"]
    seconds = performance.durations(sheet.dates)
    if name == "stored_mass":
        return sum(seconds[t] * sheet.injection(t) for t in sheet.time)
    return sum(seconds[t] * sheet.rate(t) for t in sheet.time) / sum(seconds.values())


def reached(sheet: Flowsheet, name: str) -> float:
    """The objective's present value."""
    return float(value(expression(sheet, name)))


def _installed(sheet: Flowsheet, block: Any, peaks: dict[Any, float]) -> dict[Any, Any]:
    powers = [performance.powers(sheet, t) for t in sheet.time]
    if len(powers) == 1 or not peaks:
        return {term: powers[0][term] for term in peaks}
    # The upper bound keeps a machine that is priced at nothing from drifting.
    most = 1e3 * max([*peaks.values(), 1e6])
    block.installed = Var(list(peaks), initialize=peaks, bounds=(None, most))
    set_magnitude(block.installed, 1e6)
    block.sized = ConstraintList()
    for point in powers:
        for term in peaks:
            block.sized.add(block.installed[term] >= point[term])
    return dict(block.installed.items())
