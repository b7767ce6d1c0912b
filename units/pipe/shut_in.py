"""A well at rest, whose contents have taken the rock's temperature.

The bottom decides the column's pressure, so it is integrated upwards. Where it reaches saturation
it stays there, partly boiled; downwards, that section would amplify any error beyond use.
"""

from itertools import product
from typing import Any

from pyomo.environ import Block, value
from scipy.optimize import brentq

from ...properties.pure.flash import MIN_PRESSURE
from ..base import Stream, guess, located


def shut_in(well: Any, times: list[float]) -> None:
    """Replace a wellbore's balances at these times. Its inlet's enthalpy becomes a result."""
    mesh, fluid = well.mesh, well.fluid
    well.resting_times = times
    for t in times:
        mesh.reverse(t)
        well.momentum_balance[t, :].deactivate()
        well.energy_balance[t, :].deactivate()
    inline_devices = [inline.node for inline in well.inline_devices]
    for t, n in product(times, inline_devices):
        well.joint_energy[t, n].deactivate()
    well.at_rest = block = Block()
    inputs = {(t, id(s)): well.conditions(t, 0, s) for t in times for s in well.route.sections}

    @block.Constraint(times, well.nodes)
    def geotherm(b: Any, t: float, n: int) -> Any:
        temperature = fluid.temperature(well.pressure[t, n], well.enthalpy[t, n])
        return temperature == inputs[t, id(well.section_at[n])].outside(well.shapes(t, n)[1])

    @block.Constraint(times, well.stages)
    def hydrostatic(b: Any, t: float, stage: int) -> Any:
        weight = fluid.density(well.pressure[t, stage - 1], well.enthalpy[t, stage - 1])
        work = inputs[t, id(well.section_at[stage])].gravity_work
        height = mesh.change_backwards(lambda i: well.shapes(t, i)[0], stage)
        return mesh.change_backwards(lambda i: well.pressure[t, i], stage) == weight * work * height


def guess_column(well: Any, t: float, bottom_pressure: float) -> tuple[Stream, Stream]:
    """Guess the profile by implicit Euler steps, and return the top and the bottom."""
    fluid, positions = well.fluid, well.mesh.positions(t).tolist()
    inputs = {id(section): well.numbers(t, 0, section) for section in well.route.sections}
    pressure, below = bottom_pressure, value(well.shapes(t, well.mesh.last)[0])
    for n, position in reversed(list(enumerate(positions))):
        c, (height, warmth) = inputs[id(well.section_at[n])], map(value, well.shapes(t, n))
        temperature, work = c.outside(warmth), c.gravity_work * (below - height)

        def excess(
            p: float, at: float = temperature, work: float = work, base: float = pressure
        ) -> float:
            return p + work * fluid.density.number(p, fluid.enthalpy.number(p, at)) - base

        with located(well.place(position)):
            if abs(work) > 1e-6:
                farthest = max(pressure - 3 * excess(pressure) - 1e3 * work, MIN_PRESSURE)
                pressure = brentq(excess, farthest, pressure, xtol=1e-4)
            guess(well.enthalpy[t, n], fluid.enthalpy.number(pressure, temperature))
        guess(well.pressure[t, n], pressure)
        below = height
    top, bottom = (
        Stream(0.0, well.pressure[t, n].value, well.enthalpy[t, n].value)
        for n in (0, well.mesh.last)
    )
    top.write_to(well.properties_in[t])
    bottom.write_to(well.properties_out[t])
    return top, bottom
