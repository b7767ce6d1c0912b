"""What a tank holds where unlike streams fill it: all that it has taken, well mixed."""

from typing import Any

from pyomo.environ import Param, value
from pyomo.environ import units as u

from ..properties.package import MASS_FLOW
from ..units.numerics.smooth import TRICKLE, positive_part
from .blending import mean
from .model import Flowsheet

_HELD, _COMING = "held", "coming"


def add_earlier_contents(sheet: Flowsheet, tank: Any) -> None:
    """None, unless `remember_contents` says so."""
    block, size = tank.block, len(sheet.blending.shares(tank.name, sheet.time.first()))
    block.earlier_mass = Param(initialize=0.0, mutable=True, units=u.kg)
    block.earlier_flow = Param(initialize=0.0, mutable=True, units=MASS_FLOW)
    block.earlier_share = Param([_HELD, _COMING], range(size), initialize=0.0, mutable=True)


def contents(sheet: Flowsheet, tank: Any, t: float) -> tuple[list[Any], list[Any]]:
    """The shares of what it held before and of what has come since, and their weights.

    What it holds at the start is like what comes then.
    """
    block, shares, wells = tank.block, sheet.blending.shares, _wells(sheet, tank)
    if t != sheet.time.first():
        times = (before := sheet.time.prev(t)), t
        masses = [well.inflow(at) * block.period[t] / 2 for well in wells for at in times]
        origins = [shares(well.name, at) for well in wells for at in times]
        return [*origins, shares(tank.name, before)], [*masses, block.co2_stored[before] + u.kg]
    flows = [block.earlier_flow, *(positive_part(w.inflow(t), TRICKLE * MASS_FLOW) for w in wells)]
    held, coming = (list(block.earlier_share[each, :]) for each in (_HELD, _COMING))
    added = block.co2_stored[t] - block.earlier_mass + u.kg
    return (
        [held, coming, *(shares(well.name, t) for well in wells)],
        [block.earlier_mass, *(added * flow / sum(flows) for flow in flows)],
    )


def remember_contents(sheet: Flowsheet, tank: Any) -> None:
    """Let a steady model stand for the end of a period that starts from the present values."""
    block, t, wells = tank.block, sheet.time.first(), _wells(sheet, tank)
    flows = [well.inflow(t).value + TRICKLE for well in wells]
    coming = zip(*(sheet.blending.shares(well.name, t) for well in wells), strict=True)
    block.earlier_mass.set_value(block.co2_stored[t].value)
    block.earlier_flow.set_value(sum(flows))
    for k, (held, column) in enumerate(
        zip(sheet.blending.shares(tank.name, t), coming, strict=True)
    ):
        block.earlier_share[_HELD, k] = held.value
        block.earlier_share[_COMING, k] = value(mean(column, flows))


def _wells(sheet: Flowsheet, tank: Any) -> list[Any]:
    return [well for well in sheet.wells if well.reservoir is tank]
