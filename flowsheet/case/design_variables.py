"""What a study may vary in a case. Light to import, so that its checks are instant."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import CaseError, listed
from ..network import Node
from ..nodes.machine import PER_ROTOR
from ..nodes.registry import unit_for, units_of
from .case import Case, design_variables, given_value, network_of, quoted, regular_times
from .keys import as_written, is_operating, is_per_stage
from .rules import has_table

Bounds = Mapping[str, tuple[float, float]]

# A rate is sought between these multiples of the case's own.
LEAST_RATE, MOST_RATE = 0.01, 100.0
_LEAST_SHARE = 0.05  # of an even one: a well that is not worth that is better shut in


def rate_bounds(case: Case) -> tuple[float, float]:
    network = network_of(case)
    key, advice = network.rate_key, "but it starts the search for a rate: give a typical one"
    if not any(key in keys for node in network.meters for keys in node.keys.values()):
        keys = listed(node.key("mass_flow") for node in network.meters)
        raise CaseError(f"every source has its own load, so no rate is left to vary: free {keys}")
    if not (nominal := given_value(case, key, 0.0)):
        raise CaseError(f"{key} is zero, {advice}")
    if not any(map(network.given_rate, regular_times(case))):
        raise CaseError(f"the rate of each source is zero, {advice}")
    return LEAST_RATE * nominal, MOST_RATE * nominal


def design_space(
    case: Case, has_closures: bool = False
) -> tuple[Case, Bounds, dict[str, Sequence[float]]]:
    """The case to start from, the continuous keys' bounds, and the listed keys' values.

    One that `has_closures`, of wells by the optimizer, may have nothing else left to vary.
    """
    network, objective = network_of(case), quoted(case, "optimize.objective")
    free = {key: each for key, each in design_variables(case).items() if not _is_idle(case, key)}
    bounds = {key: (low, high) for key, (low, high, only) in free.items() if only is None}
    choices = {key: each.choices for key, each in free.items() if each.choices is not None}
    name, rate = case.optimize.objective, network.rate_key
    if name == "cost" and not case.cost:
        raise CaseError(f"{objective} needs prices: add a [cost] section")
    if name == "stored_mass" and not case.life:
        raise CaseError(f'{objective} needs a [life]: add one, or aim for "rate"')
    if case.life and case.life.rate == "highest":
        if name != "stored_mass":
            raise CaseError(
                f"{quoted(case, 'life.rate')} would change with the design: set "
                'optimize.objective = "stored_mass", or remove life.rate'
            )
        case = case.updated({"life.rate": None})
    moves_rate = network.has_rate or (network.meters and not free)
    if name in ("rate", "stored_mass") and moves_rate and network.rate_keys.isdisjoint(free):
        bounds[rate] = rate_bounds(case)
        if network.meters[1:]:
            case = case.updated({rate: case[rate]})
    if name == "cost" and case[rate] == 0 and rate not in free:
        raise CaseError(f"{quoted(case, rate)} has no cost per tonne: raise it")
    if case.optimize.allocate and (len(_sharing(case)) > 1 or not has_closures):
        case, shares = _with_shares(case)
        bounds = shares | bounds
    if not (bounds or choices or has_closures):
        table = "units.NAME" if not case.source else "heater"
        raise CaseError(
            "optimize.free is empty: list the keys to vary with their bounds, such as "
            f'"{table}.duty" = ["0 MW", "25 MW"]'
        )
    case = with_inputs_for(case, {key: (free[key].low, free[key].low) for key in choices})
    with_inputs_for(
        case, {key: ends for key, ends in bounds.items() if not is_per_stage(case, key)}
    )
    return case, bounds, dict(choices)


def _is_idle(case: Case, key: str) -> bool:
    """Whether a key acts only on units that are out of service."""
    nodes = [node for node, _ in network_of(case).followers.get(key, ())]
    return bool(nodes) and not any(map(network_of(case).in_service, nodes))


def _sharing(case: Case) -> list[Node]:
    wells = [unit for unit in units_of(network_of(case)) if unit.node.type == "well"]
    return [well.node for well in wells if well.control != "mass_flow"]


def _with_shares(case: Case) -> tuple[Case, dict[str, tuple[float, float]]]:
    """Every well without a rate of its own gets a share, and the shares add up to one."""
    asked = quoted(case, "optimize.allocate")
    if len(nodes := _sharing(case)) < 2:
        raise CaseError(f"{asked} needs two wells without a mass_flow of their own: remove it")
    weights = {node.key("share"): node["share"] or node["count"] for node in nodes}
    changes = {key: weight / sum(weights.values()) for key, weight in weights.items()}
    try:
        shared = case.updated(changes)
    except CaseError as error:
        raise CaseError(f"{asked} gives each well a share: {error}") from None
    return shared, dict.fromkeys(changes, (_LEAST_SHARE / len(nodes), 1.0))


def with_inputs_for(case: Case, bounds: Bounds) -> Case:
    """The case with a value for each free key that it lacks, unless that comes from the duty."""
    changes: dict[str, Any] = {}
    for key, (low, high) in bounds.items():
        table, _, name = key.rpartition(".")
        if not has_table(case, table):
            raise CaseError(f'optimize.free."{key}" has no [{table}]: remove it, or add that')
        if case[key] is not None:
            continue
        numbers: Any = (low + high) / 2
        for node, _ in network_of(case).followers.get(key, ())[:1]:
            if node.type in ("compression", "pump"):
                numbers = _for_machine(unit_for(node, network_of(case)), name, numbers)
            if name == "cooler_temperatures" and node.type == "compression":
                changes[node.key("cooler_temperature")] = None
        if numbers is not None:
            changes[key] = as_written(case, key, numbers)
    try:
        return case.updated(changes)
    except CaseError as error:
        added = ", ".join(f'optimize.free."{key}"' for key, entry in changes.items() if entry)
        raise CaseError(f"{added} adds an input to the case: {error}") from None


def _for_machine(machine: Any, name: str, middle: float) -> Any:
    """None for what the duty will tell, once the models are loaded."""
    node = machine.node
    key = f'optimize.free."{node.key(name)}"'
    if name in PER_ROTOR and not machine.is_centrifugal:
        raise CaseError(f'{key} needs {node.key("model")} = "centrifugal": set it')
    if name == "pressure_ratios" and machine.stage_count == 1:
        raise CaseError(f"{key} needs more than one stage: remove it")
    if name == "pressure_ratios" and machine.at_given_speed:
        raise CaseError(f"{key} follow from the speeds: remove it")
    if name == "cooler_temperatures":
        return [node["cooler_temperature"] or middle] * machine.stage_count
    return None if name in (*PER_ROTOR, "pressure_ratios") else middle


def with_design(case: Case, design: Mapping[str, Any]) -> Case:
    changes: dict[str, Any] = {}
    for key, numbers in design.items():
        if case.life and is_operating(case, key) and isinstance(numbers, list):
            padding = [numbers[-1]] * (len(regular_times(case)) - len(numbers))
            changes[f"life.schedule.{key}"] = as_written(case, key, numbers + padding)
            numbers = numbers[0]
        elif case.life and key in case.life.schedule:
            changes[f"life.schedule.{key}"] = None
        changes[key] = as_written(case, key, numbers)
    return case.updated(changes)
