"""The equations where the ends of units meet: one pressure, and perfect mixing."""

from collections.abc import Callable, Sequence
from functools import partial
from types import SimpleNamespace
from typing import Any

from pyomo.environ import Block, Constraint, TransformationFactory, Var
from pyomo.environ import units as u
from pyomo.network import Arc

from ..properties.constants import ENTHALPY_SCALE, PRESSURE_SCALE
from ..properties.package import MASS_FLOW, SPECIFIC_ENERGY
from ..properties.pure.flash import MIN_PRESSURE
from ..properties.scaling import set_magnitude
from ..units.numerics.smooth import positive_part, trickle
from .blending import mean
from .model import Flowsheet
from .tank_blend import add_earlier_contents, contents

_KEENER = 0.01  # of a line's trickle: so little of a stream that stands still is mixed in


def join(sheet: Flowsheet) -> None:
    """Fill `sheet.junctions`, and add the balances of each and of the reservoirs."""
    fs, network = sheet.block, sheet.network
    if any(well.control == "share" for well in sheet.wells):
        fs.rate_per_share = Var(sheet.time, initialize=1.0, units=MASS_FLOW)
    balances = {}
    for number, ends in network.junctions.items():
        feeders, takers = ([sheet.units[name] for name in names] for names in ends)
        is_plain = not (feeders[1:] or any(unit.is_reversible for unit in (*feeders, *takers)))
        if is_plain:
            sheet.junctions[number] = {t: feeders[0].state("outlet", t) for t in sheet.time}
        if is_plain and len(takers) == 1 and not takers[0].may_close:
            _add_arc(fs, feeders[0], takers[0])
        elif not (is_plain and number in network.open_ends):
            block = fs if network.is_path else _added(fs, f"junction_{number}", Block())
            if not is_plain:
                _mix(sheet, number, block, feeders, takers)
            for unit in takers:
                _supply(unit, block, sheet.junctions[number])
            if number not in network.open_ends:
                name = "manifold_balance" if network.is_path else "mass_balance"
                balances[number] = _balance(block, name, feeders, takers)
    for reservoir in sheet.reservoirs:
        _fill(sheet, reservoir)
    for unit in (unit for unit in sheet.surface if unit.name in sheet.blending.mixers):
        _carry(sheet, unit)
    TransformationFactory("network.expand_arcs").apply_to(sheet.model)
    # A column at rest has equations that assume it, so the rate may no longer be changed then.
    if resting := [t for well in sheet.wells for t in well.resting_times]:
        fs.no_flow = Constraint(resting, rule=lambda _, t: sheet.rate(t) == 0)
    sheet.note_balances(balances)


def _added(block: Any, name: str, component: Any) -> Any:
    block.add_component(name, component)
    return component


def holds(block: Any, name: str, equation: Callable[..., Any], *sets: Any) -> Any:
    """Add an equation for each time."""
    rows = Constraint(block.model().fs.time, *sets, rule=lambda _, *index: equation(*index))
    return _added(block, name, rows)


def _add_arc(fs: Any, before: Any, after: Any) -> None:
    arc = Arc(source=before.block.outlet, destination=after.block.inlet)
    fs.add_component(f"to_{after.block.local_name}", arc)


def _balance(block: Any, name: str, feeders: Sequence[Any], takers: Sequence[Any]) -> Any:
    def flow(units: Sequence[Any], end: str, t: float) -> Any:
        return sum(unit.state(end, t).flow_mass for unit in units)

    return holds(block, name, lambda t: flow(feeders, "outlet", t) == flow(takers, "inlet", t))


def _supply(unit: Any, junction: Any, states: Any) -> None:
    """A well's rows are in its own block, so that they lapse while it is closed."""
    block, tag = (unit.block, "") if unit.node.type == "well" else (junction, f"_{unit.name}")
    holds(
        block,
        f"supply_pressure{tag}",
        lambda t: unit.state("inlet", t).pressure == states[t].pressure,
    )
    holds(
        block, f"supply_enthalpy{tag}", lambda t: unit.entering("inlet", t) == states[t].enth_mass
    )


def _mix(
    sheet: Flowsheet, number: int, block: Any, feeders: Sequence[Any], takers: Sequence[Any]
) -> None:
    """Its enthalpy and composition are the means of what really enters, by mass."""
    block.pressure = Var(sheet.time, initialize=1e6, bounds=(MIN_PRESSURE, None), units=u.Pa)
    block.enthalpy = Var(sheet.time, initialize=5e5, units=SPECIFIC_ENERGY)
    set_magnitude(block.pressure, PRESSURE_SCALE)
    set_magnitude(block.enthalpy, ENTHALPY_SCALE)
    sheet.junctions[number] = {
        t: SimpleNamespace(pressure=block.pressure[t], enth_mass=block.enthalpy[t])
        for t in sheet.time
    }
    fed = {unit.name: unit for unit in feeders}
    holds(
        block,
        "feed_pressure",
        lambda t, name: fed[name].state("outlet", t).pressure == block.pressure[t],
        list(fed),
    )
    holds(
        block,
        "return_enthalpy",
        lambda t, name: fed[name].entering("outlet", t) == block.enthalpy[t],
        [name for name, unit in fed.items() if unit.is_reversible],
    )
    ends = [(unit, "outlet", 1) for unit in feeders]
    ends += [(unit, "inlet", -1) for unit in takers if unit.is_reversible]
    width = _KEENER * trickle(sheet.block.smoothing) * MASS_FLOW
    inflows = {
        t: [positive_part(sign * unit.state(end, t).flow_mass, width) for unit, end, sign in ends]
        for t in sheet.time
    }

    def energy_balance(t: float) -> Any:
        enthalpies = [unit.state(end, t).enth_mass for unit, end, _ in ends]
        return block.enthalpy[t] == mean(enthalpies, inflows[t])

    holds(block, "energy_balance", energy_balance)
    if number in sheet.blending.mixers:
        shares = sheet.blending.shares
        _blend(sheet, block, number, lambda t: ([shares(e[0].name, t) for e in ends], inflows[t]))


def _blend(
    sheet: Flowsheet, block: Any, place: Any, parts: Callable[[float], tuple[Any, Any]]
) -> None:
    """`parts(t)` gives the shares of the streams that make up this one, and their weights."""
    blending, mixes = sheet.blending, {}
    assert blending.blend
    for t in sheet.time:
        origins, weights = parts(t)
        mixes[t] = [mean(column, weights) for column in zip(*origins, strict=True)]
    holds(
        block,
        "component_balance",
        lambda t, k: blending.shares(place, t)[k] == mixes[t][k],
        range(blending.blend.size),
    )


def _carry(sheet: Flowsheet, line: Any) -> None:
    """A line between unlike junctions carries the stream of the one that it runs from."""
    topology = sheet.network.topology

    def parts(t: float) -> tuple[Any, Any]:
        share = line.pipe.forward_share(t)
        ends = topology.inlet[line.name], topology.outlet[line.name]
        return [sheet.blending.shares(end, t) for end in ends], [share, 1 - share]

    _blend(sheet, line.block, line.name, parts)


def _fill(sheet: Flowsheet, reservoir: Any) -> None:
    """An open choke drops nothing, so the rate divides among wells by physics. Any other holds a
    rate, a share or a wellhead pressure.
    """
    fs, block = sheet.block, reservoir.block
    wells = [sheet.units[name] for name in reservoir.node.upstream if name in sheet.units]

    def connect(well: Any) -> None:
        own = well.block
        holds(own, "back_pressure", lambda t: own.properties_out[t].pressure == block.pressure[t])
        if well.control == "share":
            holds(
                own, "held_share", lambda t: well.inflow(t) == own.share[t] * fs.rate_per_share[t]
            )

    for well in wells:
        well.reservoir = reservoir
    if not wells[0].may_close:
        _add_arc(fs, wells[0], reservoir)
        return
    for well in wells:
        connect(well)
    _balance(block, "inflow", [reservoir], wells)
    if reservoir.name in sheet.blending.mixers:
        add_earlier_contents(sheet, reservoir)
        _blend(sheet, block, reservoir.name, partial(contents, sheet, reservoir))
