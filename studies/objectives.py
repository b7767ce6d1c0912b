"""What an optimization can aim for."""

from typing import Any, NamedTuple

from pyomo.environ import ConstraintList, Var

from ..flowsheet import performance
from ..flowsheet.case.case import Case
from ..flowsheet.case.rules import currencies
from ..flowsheet.inputs import quantities as q
from ..properties.scaling import set_magnitude


class Objective(NamedTuple):
    """`sense` is 1 to minimize. `size` is one `unit` in SI."""

    title: str
    sense: int
    size: float
    unit: str


def describe(case: Case) -> Objective:
    per_tonne = f"{''.join(currencies(case))}/t"
    return {
        "specific_energy": Objective("specific energy", 1, 1e3, q.SPECIFIC_ENERGY.usual),
        "rate": Objective("rate", -1, 1.0, q.MASS_FLOW.usual),
        "stored_mass": Objective("injected mass", -1, 1e9, q.MASS.usual),
        "cost": Objective("levelised cost", 1, 1e-3, per_tonne),
    }[case.optimize.objective]


def amount(case: Case, number: float, digits: int = 5) -> str:
    """A value of the objective, for people to read."""
    objective = describe(case)
    return f"{number / objective.size:.{digits}g} {objective.unit}"


def expression(model: Any, block: Any = None) -> Any:
    """The case's objective. With a `block` to hold them, the installed powers are variables."""
    fs, name = model.fs, model.case.optimize.objective
    if name == "specific_energy":
        return performance.weighted_energy(model)
    if name == "cost":
        peaks = performance.peak_powers(fs)
        installed = peaks if block is None else _installed(fs, block, peaks)
        return performance.levelised_cost(model, installed)["total"]
    seconds = performance.durations(list(fs.time))
    mass = sum(seconds[t] * performance.rate(fs, t) for t in fs.time)
    return mass if name == "stored_mass" else mass / sum(seconds.values())


def _installed(fs: Any, block: Any, peaks: dict[str, float]) -> dict[str, Any]:
    if len(fs.time) == 1:
        return {part: performance.powers(fs, fs.time.first())[part] for part in peaks}
    # The upper bound keeps a machine that is priced at nothing from drifting.
    most = 1e3 * max([*peaks.values(), 1e6])
    block.installed = Var(list(peaks), initialize=peaks, bounds=(None, most))
    set_magnitude(block.installed, 1e6)
    block.sized = ConstraintList()
    for t in fs.time:
        for part in peaks:
            block.sized.add(block.installed[part] >= performance.powers(fs, t)[part])
    return dict(block.installed.items())
