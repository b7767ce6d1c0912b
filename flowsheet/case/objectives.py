"""What an optimization can aim for, as people read it."""

from typing import NamedTuple

from ..inputs import quantities as q
from .case import Case
from .rules import currencies


class Objective(NamedTuple):
    """`sense` is 1 to minimize. `size` is one `unit` in SI."""

    title: str
    sense: int
    size: float
    unit: str


def describe(case: Case, name: str | None = None) -> Objective:
    """By default the case's own."""
    per_tonne = f"{''.join(currencies(case))}/t"
    return {
        "specific_energy": Objective("specific energy", 1, 1e3, q.SPECIFIC_ENERGY.usual),
        "rate": Objective("rate", -1, 1.0, q.MASS_FLOW.usual),
        "stored_mass": Objective("injected mass", -1, 1e9, q.MASS.usual),
        "cost": Objective("levelised cost", 1, 1e-3, per_tonne),
    }[name or case.optimize.objective]


def amount(case: Case, number: float, digits: int = 5) -> str:
    """A value of the objective, for people to read."""
    objective = describe(case)
    return f"{number / objective.size:.{digits}g} {objective.unit}"
