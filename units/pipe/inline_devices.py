"""Where a duct's profile jumps: a change of pipe, a downhole choke, a booster."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pyomo.environ import Constraint, value

from ...properties.pure.flash import MIN_PRESSURE
from ..base import SAME_PRESSURE, Stream, guess
from ..errors import NoSolution
from ..machine import Pump
from ..numerics.integration import CHOKING_MACH, Choked
from .balances import bernoulli_rise, orifice_drop
from .route import Device

_MOST_ROUNDS = 300


class InlineDevice(NamedTuple):
    """It leads from the node before to `node`. Boosters count from 1."""

    node: int
    position: float
    device: Device | None
    booster: int | None


def _listed(duct: Any) -> Iterator[InlineDevice]:
    count = 0
    for leg, nodes in zip(duct.legs, duct.mesh.legs, strict=True):
        for node, (device, _) in enumerate(leg.inline_devices, nodes[-1] + 1):
            is_booster = bool(device and device.kind == "booster")
            count += is_booster
            yield InlineDevice(node, leg.end, device, count if is_booster else None)


def _setting(duct: Any, inline: InlineDevice, name: str, t: float) -> Any:
    assert inline.device
    return duct.setting(name, t, inline.device.values)


def choke_drop(duct: Any, inline: InlineDevice, t: float, flow: Any, density: Any) -> Any:
    assert inline.device
    if "downhole_choke_pressure_drop" in inline.device.inputs:
        flowing = (duct.share(flow) / duct.moving(flow)) ** 2  # a valve holds nothing back at rest
        return flowing * _setting(duct, inline, "downhole_choke_pressure_drop", t)
    section = duct.section_at[inline.node]
    return orifice_drop(
        duct.flux(flow, section),
        density,
        _setting(duct, inline, "downhole_choke_diameter", t) / duct.bore(section),
        _setting(duct, inline, "downhole_choke_discharge_coefficient", t),
    )


def add_inline_devices(duct: Any) -> None:
    """Add `inline_devices`, their equations, and a Pump in `booster` for each of those."""
    duct.inline_devices = list(_listed(duct))
    if boosters := [inline for inline in duct.inline_devices if inline.booster]:
        _add_boosters(duct, boosters)
    momentum, energy = {}, {}
    for inline in (inline for inline in duct.inline_devices if not inline.booster):
        for t in duct.time:
            nodes = inline.node - 1, inline.node
            p, h = ([held[t, n] for n in nodes] for held in (duct.pressure, duct.enthalpy))
            flux: Any = [duct.node_flux(t, n) for n in nodes]
            density: Any = list(map(duct.fluid.density, p, h))
            if inline.device:
                rise = -choke_drop(duct, inline, t, duct.properties_in[t].flow_mass, density[0])
            else:
                rise = bernoulli_rise(flux, density)
            before, after = (h[i] + (flux[i] / density[i]) ** 2 / 2 for i in (0, 1))
            momentum[t, inline.node], energy[t, inline.node] = p[1] == p[0] + rise, after == before
    if momentum:
        duct.joint_momentum = Constraint(list(momentum), rule=lambda _, t, n: momentum[t, n])
        duct.joint_energy = Constraint(list(energy), rule=lambda _, t, n: energy[t, n])


def _add_boosters(duct: Any, boosters: list[InlineDevice]) -> None:
    first, options = duct.time.first(), {}
    for inline in boosters:
        assert inline.device
        options[inline.booster] = {"property_package": duct.fluid}
        if "booster_efficiency" not in inline.device.values:
            shared = {"isentropic_efficiency": duct.setting("booster_efficiency", first)}
            options[inline.booster]["shared"] = shared
    duct.booster = Pump(list(options), initialize=options)
    links: dict[Any, Any] = {}
    for inline in boosters:
        assert inline.device
        pump, n = duct.booster[inline.booster], inline.node
        if efficiency := inline.device.values.get("booster_efficiency"):
            pump.isentropic_efficiency.fix(efficiency)
        for t in duct.time:
            inlet, outlet = pump.properties_in[t], pump.properties_out[t]
            pairs = {
                "flow": (inlet.flow_mass, duct.properties_in[t].flow_mass),
                "inlet_pressure": (inlet.pressure, duct.pressure[t, n - 1]),
                "inlet_enthalpy": (inlet.enth_mass, duct.enthalpy[t, n - 1]),
                "outlet_pressure": (outlet.pressure, duct.pressure[t, n]),
                "outlet_enthalpy": (outlet.enth_mass, duct.enthalpy[t, n]),
                "set_point": (
                    outlet.pressure,
                    _setting(duct, inline, "booster_outlet_pressure", t),
                ),
            }
            links |= {(t, inline.booster, name): a == b for name, (a, b) in pairs.items()}
    duct.booster_link = Constraint(list(links), rule=lambda _, *index: links[index])


def cross(duct: Any, inline: InlineDevice, t: float, stream: Stream) -> Stream:
    """The stream after a inline. A booster that has nothing to add lets it by. Raises Choked."""
    flow, p, h = stream
    model = duct.fluid.fluid_model
    if inline.booster:
        pump = duct.booster[inline.booster]
        target = value(_setting(duct, inline, "booster_outlet_pressure", t))
        guess(pump.properties_out[t].pressure, max(target, p))
        return pump.march(t, stream)
    nodes = inline.node - 1, inline.node
    flux: Any = [value(duct.flux(flow, duct.section_at[n])) for n in nodes]
    first = density = duct.fluid.density.number(p, h)
    drop = value(choke_drop(duct, inline, t, flow, first)) if inline.device else None
    for _ in range(_MOST_ROUNDS):  # each round shrinks the error by about Mach²
        after = p + (bernoulli_rise(flux, (first, density)) if drop is None else -drop)
        enthalpy = h + ((flux[0] / first) ** 2 - (flux[1] / density) ** 2) / 2
        if after < MIN_PRESSURE:
            break
        last, (density, by_p, by_h) = (
            density,
            model.state_derivatives(after, enthalpy)[1, :3].tolist(),
        )
        if (flux[1] / density) ** 2 * (by_p + by_h / density) >= CHOKING_MACH**2:
            break
        if abs(density - last) <= 1e-10 * density:
            return Stream(flow, after, enthalpy)
    raise Choked


def check_boosters(duct: Any, t: float) -> None:
    for inline in (inline for inline in duct.inline_devices if inline.booster):
        arriving = duct.pressure[t, inline.node - 1].value
        target = value(_setting(duct, inline, "booster_outlet_pressure", t))
        if target < arriving * (1 - SAME_PRESSURE):
            raise NoSolution(
                "pump reversed",
                f"The stream reaches booster {inline.booster}, {duct.place(inline.position)}, at "
                f"{arriving / 1e5:.4g} bar, above its outlet pressure of {target / 1e5:.4g} bar. "
                "Raise that, or remove the booster.",
            )


def clearances(duct: Any, t: float) -> list[tuple[str, Any]]:
    return [
        (
            f"the downhole choke of the {duct.label} is as wide as the tubing",
            duct.bore(duct.section_at[inline.node]) / duct.setting("downhole_choke_diameter", t)
            - 1,
        )
        for inline in duct.inline_devices
        if inline.device and "downhole_choke_diameter" in inline.device.inputs
    ]
