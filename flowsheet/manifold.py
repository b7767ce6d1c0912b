"""The equations that join a hub's wells to its manifold and to their reservoirs.

Every well draws the manifold's state through its own choke. An open choke drops nothing, so the
rate divides by physics; any other holds a rate, a share or a wellhead pressure.
"""

from functools import reduce
from typing import Any

from pyomo.environ import Constraint, Param, Var
from pyomo.environ import units as u

from ..properties.constants import PRESSURE_SCALE
from ..properties.package import MASS_FLOW
from ..properties.scaling import set_magnitude
from ..units.numerics.smooth import positive_part
from .layout import is_hub, member, outflow, paths, present


def inflow(path: Any, t: float) -> Any:
    return path.choke.properties_in[t].flow_mass


def feeding(fs: Any, reservoir: Any) -> list[Any]:
    return [path for path in paths(fs) if path.feeds == member(reservoir).index()]


def join(fs: Any, rate_is_set: bool, pump_follows: bool) -> None:
    """`pump_follows` if the injection pump makes up whatever the wells need."""
    manifold, wells = fs.choke.properties_out, paths(fs)
    if any(path.setting == "share" for path in wells):
        fs.rate_per_share = Var(fs.time, initialize=1.0, units=MASS_FLOW)
    for path in wells:
        _connect(fs, path)

    @fs.Constraint(fs.time)
    def manifold_balance(_: Any, t: float) -> Any:
        return manifold[t].flow_mass == sum(inflow(path, t) for path in wells)

    for reservoir in present(fs, "reservoir"):
        inlet, fed_by = reservoir.properties_in, feeding(fs, reservoir)
        member(reservoir).inflow = Constraint(
            fs.time,
            rule=lambda _, t, i=inlet, w=fed_by: i[t].flow_mass == sum(inflow(p, t) for p in w),
        )

    has_open = any(path.setting == "open" for path in wells)
    if not (rate_is_set if has_open else pump_follows):
        fs.choke.pressure_drop.fix(0)
        return
    if not has_open:
        width = fs.smoothing * PRESSURE_SCALE * u.Pa

        @fs.Constraint(fs.time)
        def highest_need(_: Any, t: float) -> Any:
            needs = [path.choke.properties_out[t].pressure * path.is_flowing[t] for path in wells]
            most = reduce(lambda a, b: a + positive_part(b - a, width), needs)
            return manifold[t].pressure == most

    arrival = present(fs, "injection_pump", "choke")[0 if pump_follows else -1].properties_in
    fs.at_rest = Constraint(fs.time, rule=lambda _, t: manifold[t].pressure == arrival[t].pressure)
    fs.at_rest.deactivate()


def _connect(fs: Any, path: Any) -> None:
    manifold, inlet = fs.choke.properties_out, path.choke.properties_in
    outlet, reservoir = outflow(path).properties_out, fs.reservoirs[path.feeds].reservoir
    path.is_flowing = Param(fs.time, initialize=1, mutable=True)
    path.closed, path.watching = {}, {t: [] for t in fs.time}
    path.dead = set()  # the times at which it is closed for want of pressure

    def holds(name: str, equation: Any) -> None:
        path.add_component(name, Constraint(fs.time, rule=lambda _, t: equation(t)))

    holds("supply_pressure", lambda t: inlet[t].pressure == manifold[t].pressure)
    holds("supply_enthalpy", lambda t: inlet[t].enth_mass == manifold[t].enth_mass)
    holds("back_pressure", lambda t: outlet[t].pressure == reservoir.pressure[t])
    if path.setting == "open":
        path.choke.pressure_drop.fix(0)
    elif path.setting == "mass_flow":
        path.mass_flow = Var(fs.time, units=MASS_FLOW)
        holds("held_rate", lambda t: inlet[t].flow_mass == path.mass_flow[t])
    elif path.setting == "share":
        path.share = Var(fs.time)
        set_magnitude(path.share, 1.0)
        holds("held_share", lambda t: inlet[t].flow_mass == path.share[t] * fs.rate_per_share[t])


def watch(unit: Any, t: float, constraint: Any) -> None:
    """Have a constraint on a unit's state lapse while its well is closed."""
    if hasattr(path := member(unit), "watching"):
        path.watching[t].append(constraint)


def closed(fs: Any) -> set[tuple[str, float]]:
    return {(p.index(), t) for p in paths(fs) for t in p.closed} if is_hub(fs) else set()


def close_only(fs: Any, pairs: set[tuple[str, float]]) -> None:
    """Close these wells at these times, and open all others."""
    for name, t in pairs ^ closed(fs):
        set_closed(fs.wells[name], t, (name, t) in pairs)


def set_closed(path: Any, t: float, is_closed: bool) -> None:
    """A closed well's equations leave the model: a column at rest obeys other ones."""
    fs = path.model().fs
    if is_closed == (t in path.closed):
        return
    if is_closed:
        path.closed[t] = [row for row in (*_rows(path, t), *path.watching[t]) if row.active]
        for row in path.closed[t]:
            row.deactivate()
        inflow(path, t).fix(0)
    else:
        for row in path.closed.pop(t):
            row.activate()
        inflow(path, t).unfix()
    path.is_flowing[t] = int(not is_closed)
    # The manifold's equation may still name it, times zero.
    if path.setting != "wellhead_pressure":
        path.choke.properties_out[t].pressure.fixed = is_closed
    rests = all(t in other.closed for other in paths(fs))
    switches = {"at_rest": rests, "highest_need": not rests}
    switches["manifold_balance"] = not (rests and fs.source.properties_out[t].flow_mass.fixed)
    for name, is_active in switches.items():
        if (rows := fs.component(name)) is not None:
            rows[t].activate() if is_active else rows[t].deactivate()


def _rows(path: Any, t: float) -> list[Any]:
    time = path.model().fs.time
    return [
        row
        for rows in path.component_objects(Constraint, descend_into=True)
        if rows.is_indexed() and next(iter(rows.index_set().subsets())) is time
        for index, row in rows.items()
        if (index[0] if isinstance(index, tuple) else index) == t
    ]
