"""Where a duct's profile jumps: a change of pipe, a downhole choke, a booster."""

from typing import Any, NamedTuple

from pyomo.environ import value

from ...properties.errors import PropertyError
from ...properties.pure.flash import MIN_PRESSURE
from ..errors import NoSolution
from ..numerics.integration import CHOKING_MACH, Choked
from ..stream import SAME_PRESSURE, Stream, guess
from .balances import bernoulli_rise, mach_squared, orifice_drop
from .route import Device

_MOST_ROUNDS = 300


class InlineDevice(NamedTuple):
    """A route's `device`, or else a change of pipe, which leads from the node before to `node`.

    `booster` is its index in the duct's block of pumps, from 1.
    """

    node: int
    position: float
    device: Device | None
    booster: int | None

    def balances(self, duct: Any, t: float) -> tuple[Any, Any]:
        """Of momentum and energy, across anything but a booster."""
        nodes = self.node - 1, self.node
        p, h = ([held[t, n] for n in nodes] for held in (duct.pressure, duct.enthalpy))
        flux: Any = [duct.node_flux(t, n) for n in nodes]
        density: Any = list(map(duct.fluid.at(t).density, p, h))
        if self.device:
            rise = -self._choke_drop(duct, t, duct.properties_in[t].flow_mass, density[0])
        else:
            rise = bernoulli_rise(flux, density)
        before, after = (h[i] + (flux[i] / density[i]) ** 2 / 2 for i in (0, 1))
        return p[1] == p[0] + rise, after == before

    def links(self, duct: Any, t: float) -> dict[str, Any]:
        """The equations that put a booster's pump between its two nodes."""
        pump, n = duct.booster[self.booster], self.node
        inlet, outlet = pump.properties_in[t], pump.properties_out[t]
        return {
            "flow": inlet.flow_mass == duct.properties_in[t].flow_mass,
            "inlet_pressure": inlet.pressure == duct.pressure[t, n - 1],
            "inlet_enthalpy": inlet.enth_mass == duct.enthalpy[t, n - 1],
            "outlet_pressure": outlet.pressure == duct.pressure[t, n],
            "outlet_enthalpy": outlet.enth_mass == duct.enthalpy[t, n],
            "set_point": outlet.pressure == self._setting(duct, "booster_outlet_pressure", t),
        }

    def has(self, name: str) -> bool:
        return bool(self.device and name in self.device.inputs)

    def own(self, name: str) -> float | None:
        return self.device.values.get(name) if self.device else None

    def _setting(self, duct: Any, name: str, t: float) -> Any:
        return duct.setting(name, t, self.device and self.device.values)

    def _choke_drop(self, duct: Any, t: float, flow: Any, density: Any) -> Any:
        if self.has("downhole_choke_pressure_drop"):
            flowing = (duct.share(flow) / duct.moving(flow)) ** 2  # at rest it holds nothing back
            return flowing * self._setting(duct, "downhole_choke_pressure_drop", t)
        section = duct.section_at[self.node]
        return orifice_drop(
            duct.flux(flow, section),
            density,
            self._setting(duct, "downhole_choke_diameter", t) / duct.bore(section),
            self._setting(duct, "downhole_choke_discharge_coefficient", t),
        )

    def drop(self, duct: Any, t: float, flow: float, density: float) -> float:
        """Over a downhole choke."""
        return value(self._choke_drop(duct, t, flow, density))

    def cross(self, duct: Any, t: float, stream: Stream) -> Stream:
        """The stream after it. A booster that has nothing to add lets it by. Raises NoSolution."""
        try:
            return self._crossed(duct, t, stream)
        except PropertyError as error:
            raise duct.unreachable(error, self.position) from None
        except Choked:
            if not self.device:
                raise duct.choked(self.position, stream.pressure) from None
            raise NoSolution(
                "choked",
                f"The downhole choke {duct.place(self.position)} cannot pass this rate with the "
                f"{stream.pressure / 1e5:.4g} bar that reaches it. Open it, or lower the rate.",
            ) from None

    def _crossed(self, duct: Any, t: float, stream: Stream) -> Stream:
        flow, p, h = stream
        if self.booster:
            pump = duct.booster[self.booster]
            target = value(self._setting(duct, "booster_outlet_pressure", t))
            guess(pump.properties_out[t].pressure, max(target, p))
            return pump.march(t, stream)
        sides = (self.node - 1, self.node)[:: -1 if duct.runs_backwards(flow) else 1]
        flux: Any = [value(duct.flux(flow, duct.section_at[n])) for n in sides]
        first = density = duct.fluid.at(t).density.number(p, h)
        drop = self.drop(duct, t, flow, first) if self.device else None
        for _ in range(_MOST_ROUNDS):  # each round shrinks the error by about Mach²
            after = p + (bernoulli_rise(flux, (first, density)) if drop is None else -drop)
            enthalpy = h + ((flux[0] / first) ** 2 - (flux[1] / density) ** 2) / 2
            if after < MIN_PRESSURE:
                break
            row = duct.fluid.at(t).fluid_model.state_derivatives(after, enthalpy)[1].tolist()
            last, density = density, row[0]
            if mach_squared(row, flux[1]) >= CHOKING_MACH**2:
                break
            if abs(density - last) <= 1e-10 * density:
                return Stream(flow, after, enthalpy)
        raise Choked

    def check(self, duct: Any, t: float) -> None:
        """Raise NoSolution for a booster that would have to lower the pressure."""
        if not self.booster:
            return
        arriving = duct.pressure[t, self.node - 1].value
        target = value(self._setting(duct, "booster_outlet_pressure", t))
        if target < arriving * (1 - SAME_PRESSURE):
            raise NoSolution(
                "pump reversed",
                f"The stream reaches booster {self.booster}, {duct.place(self.position)}, at "
                f"{arriving / 1e5:.4g} bar, above its outlet pressure of {target / 1e5:.4g} bar. "
                "Raise that, or remove the booster.",
            )
