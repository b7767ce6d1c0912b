"""A duct's `balances` as constraints at the nodes of its mesh."""

from typing import Any

from .balances import Conditions, Local, gradients


def add_balances(duct: Any) -> None:
    """For a stream that runs only as the duct is drawn."""
    mesh, held = duct.mesh, {t: terms(duct, t) for t in duct.time}

    @duct.Constraint(duct.time, duct.collocation_nodes)
    def momentum_balance(b: Any, t: float, n: int) -> Any:
        momentum, _, slopes = held[t]
        return mesh.change(momentum.__getitem__, n) == mesh.width(t, n) * slopes[n][0]

    @duct.Constraint(duct.time, duct.collocation_nodes)
    def energy_balance(b: Any, t: float, n: int) -> Any:
        _, energy, slopes = held[t]
        return mesh.change(energy.__getitem__, n) == mesh.width(t, n) * slopes[n][1]


def terms(duct: Any, t: float) -> tuple[Any, ...]:
    """By node: p + G²/ρ, h + G²/(2ρ²), and at collocation nodes their `gradients`.

    A reversible duct has those a second time, as seen from its outlet.
    """
    fluid, momentum, energy, streams = duct.fluid.at(t), [], [], []
    for n, section in enumerate(duct.section_at):
        flux, state = duct.node_flux(t, n), (duct.pressure[t, n], duct.enthalpy[t, n])
        density = fluid.density(*state)
        velocity = flux / density
        momentum.append(state[0] + flux * velocity)
        energy.append(state[1] + 0.5 * velocity**2)
        thermal = section.layers and (fluid.conductivity(*state), fluid.heat_capacity(*state))
        temperature, viscosity = fluid.temperature(*state), fluid.viscosity(*state)
        streams.append((state, temperature, density, viscosity, thermal or None))
    ways = (False, True) if duct.config.reversible else (False,)
    return momentum, energy, *(_gradients(duct, t, streams, each) for each in ways)


def _gradients(duct: Any, t: float, streams: list[Any], backwards: bool) -> dict[int, Any]:
    heights, warmths = zip(*(duct.shapes(t, n, backwards) for n in duct.nodes), strict=True)
    conditions = duct.by_node(t, Conditions.mirrored if backwards else lambda c: c)
    slip = duct.holdup[t] if duct.config.slip else None
    nusselt, found = duct.component("nusselt"), {}
    for n in (node - backwards for node in duct.collocation_nodes):
        state, temperature, density, viscosity, thermal = streams[n]
        c, tilt = conditions[n], duct.tilt(t, n, heights.__getitem__, backwards)
        holdup = slip(*state, c.flux, c.diameter, c.fall * tilt) if slip else 0
        at = Local(temperature, density, viscosity, c.outside(warmths[n]), tilt, holdup, thermal)
        found[n] = gradients(c, at, duct.friction, nusselt)
    return found
