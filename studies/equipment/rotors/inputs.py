"""Checks on what the rotor studies are given. Light to import, so that they are instant."""

from collections.abc import Iterable
from typing import Any

from ....flowsheet.case.case import Case, network_of
from ....flowsheet.case.files import load_case
from ....flowsheet.errors import CaseError
from ....flowsheet.inputs.fields import Quantity
from ....flowsheet.inputs.quantities import NUMBER
from ....flowsheet.nodes.machine import Machine
from ....flowsheet.nodes.registry import units_of
from ....flowsheet.released import result_name
from ....properties.catalog import checked_composition
from ...arguments import ascending, listed

IMPURITIES = ("N2", "H2", "CO", "CH4")
SPEED_FACTOR = Quantity(NUMBER, least=0.05, most=10)
POINTS = Quantity(NUMBER, least=2, most=500, whole=True)
_FRACTION = Quantity(NUMBER, above=0, most=0.5)


def speed_factors(given: Iterable[Any]) -> list[float]:
    if not (factors := ascending("speed", given, SPEED_FACTOR)):
        raise CaseError("speeds is empty: give multiples of the stage's own speed, such as 0.9")
    return factors


def centrifugal(case: Case) -> dict[str, Machine]:
    """The case's centrifugal machines, by their names in a result."""
    machines = (unit for unit in units_of(network_of(case)) if isinstance(unit, Machine))
    return {result_name(unit.node): unit for unit in machines if unit.is_centrifugal}


def caveats(case: Case) -> list[str]:
    return [text for machine in centrifugal(case).values() for text in machine.caveats()]


def case_with_rotor(case: Any) -> Case:
    if not centrifugal(loaded := load_case(case)):
        key = "compression.model" if loaded.source else "a machine's model"
        raise CaseError(f'the case has no centrifugal machine: set {key} = "centrifugal"')
    return loaded


def chosen_stage(case: Case, machine: str | None, stage: int | None) -> tuple[str, int]:
    """By default the first centrifugal machine, and its last stage."""
    machines = centrifugal(case)
    machine = machine or next(iter(machines))
    if machine not in machines and (machine := machine.replace("-", "_")) not in machines:
        raise CaseError(f'machine "{machine}" is not centrifugal here: use {" or ".join(machines)}')
    count, table = machines[machine].stage_count, machines[machine].node.table
    stage = count if stage is None else stage
    if stage not in range(1, count + 1):
        raise CaseError(f"stage {stage}: the stages of [{table}] count from 1 to {count}")
    return machine, int(stage)


def streams(impurities: Iterable[str], fractions: Iterable[Any]) -> dict[str, dict[str, float]]:
    """Pure CO2, and each impurity at each mole fraction, by name."""
    found = {"CO2": {"CO2": 1.0}}
    names = listed(impurities)
    for fraction in ascending("fraction", fractions, _FRACTION):
        for name in names:
            if name.strip().upper() == "CO2":
                raise CaseError(f'impurity "{name}": pure CO2 is always included; remove it')
            try:
                mixture = checked_composition({"CO2": 1 - fraction, name: fraction})
            except ValueError as error:
                raise CaseError(f'impurity "{name}": {error}') from None
            gas = next((gas for gas in mixture if gas != "CO2"), name)
            found[f"{100 * fraction:g} % {gas}"] = mixture
    return found
