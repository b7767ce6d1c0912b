"""Reading a duct's profile from the values of its variables."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pyomo.environ import value

from ...properties.model import State
from ..numerics.integration import CHOKING_MACH
from .balances import Conditions, overall_coefficient
from .slip import void_fraction


class _Node(NamedTuple):
    number: int
    position: float
    conditions: Conditions
    state: State

    @property
    def velocity(self) -> float:
        return self.conditions.flux / self.state.density

    @property
    def mach(self) -> float:
        return self.velocity / self.state.speed_of_sound


def _nodes(duct: Any, t: float) -> Iterator[_Node]:
    inputs, model = duct.present_numbers(t), duct.fluid.fluid_model
    for n, position in enumerate(duct.mesh.positions(t).tolist()):
        state = model.state(duct.pressure[t, n].value, duct.enthalpy[t, n].value)
        yield _Node(n, position, inputs[n], state)


def _void(duct: Any, t: float, node: _Node) -> tuple[float | None, float]:
    """The void fraction, and the part of the drift that was applied."""
    n, _, c, state = node
    if state.phase != "two-phase":
        return state.vapor_fraction, 1.0
    flow: tuple[float, ...] = ()
    if duct.config.slip and t not in duct.resting_times:
        nearest = next((i for i in duct.collocation_nodes if i >= n), duct.collocation_nodes.last())
        tilt = value(duct.tilt(t, nearest, lambda i: duct.shapes(t, i)[0]))
        flow = c.flux, c.diameter, c.fall * tilt
    return void_fraction(duct.fluid.fluid_model, state, *flow)


def rows(duct: Any, t: float) -> list[dict[str, Any]]:
    route, found = duct.route, []
    for node in _nodes(duct, t):
        n, position, c, state = node
        height = route.descent(position) if route.descent else position
        warmth = route.temperature(position) if route.temperature else height
        coefficient, section = c.coefficient, duct.section_at[n]
        if section.layers:
            at, _ = duct.local(c, section, state.pressure, state.enthalpy, warmth, 0.0)
            coefficient = overall_coefficient(c, at, duct.nusselt.number)
        found.append(
            {
                "distance": position * c.length,
                "pressure": state.pressure,
                "temperature": state.temperature,
                "enthalpy": state.enthalpy,
                "density": state.density,
                "vapor_fraction": state.vapor_fraction,
                "velocity": node.velocity,
                "mach": node.mach,
                "phase": state.phase,
                **duct.height(height * c.fall * c.length),
                "diameter": c.diameter,
                "outside_temperature": c.outside(warmth) if coefficient else None,
                "heat_transfer_coefficient": float(coefficient),
                "void_fraction": _void(duct, t, node)[0],
            }
        )
    return found


def check_subsonic(duct: Any, t: float) -> None:
    for node in _nodes(duct, t):
        if node.mach >= CHOKING_MACH:
            raise duct.choked(node.position, node.state.pressure)


def stalls(duct: Any, t: float) -> list[float]:
    """The positions where a slipping phase could run against the flow, so its drift is cut."""
    return [node.position for node in _nodes(duct, t) if _void(duct, t, node)[1] < 0.9]
