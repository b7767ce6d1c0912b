"""The dimensions of centrifugal machines, generated from their duty and written into a case."""

from collections.abc import Iterable
from typing import Any

from ...units.centrifugal.options import DIMENSIONS
from ...units.centrifugal.stage import BYPASS_RISE
from ...units.errors import NoSolution
from ...units.stream import Stream
from .. import simulation
from ..assembly import assemble
from ..case.case import Case, network_of, regular_times
from ..case.design_variables import Bounds
from ..case.keys import as_written, is_per_stage
from ..initialization.marching import march
from ..initialization.start import initialize_time
from ..model import Flowsheet
from ..models import Models
from ..nodes.machine import Machine
from ..nodes.registry import units_of

# A machine's name, with one of its settings.
Setting = tuple[str, str]

_SPARE = 0.2  # of its suction pressure: the rise that sizes a pump which never runs
_RATIO_BOUNDS = (1.01, 10.0)
_SIZE_RANGE = 3.0  # times a generated diameter, either way


def machines(case: Case) -> list[Machine]:
    return [unit for unit in units_of(network_of(case)) if isinstance(unit, Machine)]


def _missing(among: Iterable[Machine]) -> list[Setting]:
    return [(unit.name, name) for unit in among for name in unit.generated if name in DIMENSIONS]


def matched(case: Case, names: Iterable[str], time: float = 0.0) -> Flowsheet:
    """With these machines matched to their duty at one time, whatever fails beyond them."""
    sheet, names = assemble(case, [time]), set(names)
    units = sheet.surface[
        : max(i for i, unit in enumerate(sheet.surface) if unit.name in names) + 1
    ]
    is_given = sheet.network.is_path and sheet.network.has_rate
    if is_given and not (sheet.regulator and sheet.regulator.units[0] in units):
        march(sheet, time, units)
    else:
        initialize_time(sheet, time)
    return sheet


def _written(case: Case, sheet: Flowsheet, wanted: list[Setting]) -> Case:
    """The case with these generated values. A speed that only sized a machine is dropped."""
    changes: dict[str, Any] = {}
    for unit, name in ((sheet.units[machine], name) for machine, name in wanted):
        key, t = unit.node.key(name), sheet.time.first()
        numbers = [(v[t] if v.is_indexed() else v).value for v in unit.variables(name)]
        changes[key] = as_written(case, key, numbers if is_per_stage(case, key) else numbers[0])
    for unit in (sheet.units[machine] for machine, name in wanted if name == "impeller_diameter"):
        changes[unit.node.key("rotor_speed")] = None
        if unit.on_one_shaft:
            changes |= {unit.node.key("common_shaft"): True}
            changes |= (
                {unit.node.key("pressure_ratios"): None} if unit.node["pressure_ratios"] else {}
            )
    return case.updated(changes)


def for_hardest_duty(case: Case, may_idle: bool = False) -> Case:
    """The case with the dimensions written in that the first time point cannot generate.

    They are those of machines whose rate peaks later, and of a pump that starts later or never.
    An optimization `may_idle` a pump that runs as the case is given.
    """
    running = _missing(unit for unit in machines(case) if not unit.may_idle)
    if running and (peak := max(regular_times(case), key=network_of(case).given_rate)):
        case = _written(case, matched(case, dict(running), peak), running)
    for pump in (unit for unit in machines(case) if unit.may_idle and unit.generated):
        if pump.node.has("outlet_pressure") and not case.life:
            continue
        try:
            inlet, rise = _hardest_boost(case, pump.name)
        except NoSolution:  # which the case's own solve will report, or an optimization escape
            continue
        if not rise or case.life or may_idle:
            sheet, pressure = (
                assemble(case, [0.0]),
                inlet.pressure + (rise or _SPARE * inlet.pressure),
            )
            sheet.units[pump.name].block.run(0.0, inlet, pressure=pressure)
            case = _written(case, sheet, _missing([pump]))
    return case


def _hardest_boost(case: Case, name: str) -> tuple[Stream, float]:
    """A pump's inlet and greatest rise, from a run in which all such have a fixed efficiency."""
    changes: dict[str, Any] = {}
    for node in (unit.node for unit in machines(case) if unit.may_idle and unit.generated):
        changes |= {node.key(n): None for n in node.settings.model_fields_set - {"outlet_pressure"}}
        changes[node.key("isentropic_efficiency")] = 0.8
    sheet, duties = simulate(case.updated(changes)).sheet, []
    for t in sheet.time:
        inlet, rise = Stream.of(sheet.units[name].state("inlet", t)), sheet.units[name].rise(t)()
        duties.append((inlet, rise if inlet.flow > 0 and rise > 10 * BYPASS_RISE else 0.0))
    return max(duties, key=lambda duty: (duty[1], duty[0].flow))


def sized(case: Case) -> tuple[Case, Flowsheet]:
    """The case with every generated dimension written in, and its machines matched at the start."""
    case = for_hardest_duty(case)
    rotors = [unit for unit in machines(case) if unit.is_centrifugal]
    sheet = matched(case, (unit.name for unit in rotors))
    sheet.check_rotors(0.0)
    return _written(case, sheet, _missing(rotors)), sheet


def with_geometry(case: Case) -> Case:
    """The case with every generated dimension written in, so that the duty no longer moves it."""
    return sized(case)[0] if _missing(machines(case)) else case


def for_simulation(case: Case) -> Case:
    is_highest = case.life and case.life.rate == "highest"
    return with_geometry(case) if is_highest else for_hardest_duty(case)


def simulate(case: Case, models: Models | None = None) -> simulation.Solution:
    return simulation.simulate(for_simulation(case), models)


def for_optimization(case: Case, bounds: Bounds) -> tuple[Case, Bounds]:
    """The case with an input for each free dimension, and the bounds of what is then free.

    Where the case gives a machine's pressure, its size or its stages' ratios move in place of a
    free speed, or its ratios in place of a free size: see `Machine.bounded_results`.
    """
    given, case = case, for_hardest_duty(case, may_idle=True)
    free, wanted, sizes = dict(bounds), list[Setting](), []
    for unit in machines(case):
        node, spreads = unit.node, False
        speed, size, ratios = map(node.key, ("rotor_speed", "impeller_diameter", "pressure_ratios"))
        if unit.is_centrifugal and not unit.at_given_speed:
            if speed in free:
                del free[speed]
                spreads = not unit.on_one_shaft
                if given[size] is None and size not in free:
                    sizes.append(size)
            elif size in free and node.has("rotor_speed"):
                del free[size]
                spreads = True
        if spreads and unit.stage_count > 1:
            free.setdefault(ratios, _RATIO_BOUNDS)
        names = (name for name in (*DIMENSIONS, "pressure_ratios") if not node.has(name))
        wanted += [(unit.name, name) for name in names if node.key(name) in (*free, *sizes)]
    if wanted:
        case = _written(case, matched(case, dict(wanted)), wanted)
    for key in sizes:
        numbers = case[key] if is_per_stage(case, key) else [case[key]]
        free[key] = min(numbers) / _SIZE_RANGE, min(max(numbers) * _SIZE_RANGE, 10.0)
    return case, free


def bounded_results(sheet: Flowsheet) -> dict[str, Any]:
    """The free speeds and sizes that are no inputs, shaped as the values of other free keys."""
    design = {}
    for unit in (unit for unit in sheet.surface if unit.rotors):
        for name, stages in unit.bounded_results().items():
            series = [[stage.impeller_diameter.value for stage in stages]]
            if name == "rotor_speed":
                series = [
                    [0.0 if stage.is_idle(t) else stage.rotor_speed[t].value for stage in stages]
                    for t in sheet.time
                ]
            key = unit.node.key(name)
            points = series if is_per_stage(sheet.case, key) else [each[0] for each in series]
            design[key] = points if len(points) > 1 else points[0]
    return design
