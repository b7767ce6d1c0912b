"""The work and heat of any unit model, under IDAES's names or those of co2chain's own blocks."""

from typing import Any

from pyomo.environ import Expr_if
from pyomo.environ import units as u

from ..properties.package import LEAST_FLOW


def energy_flows(block: Any, t: float) -> dict[str, Any]:
    """In W: "pump" for work, "heater" for heat taken up, and "cooling" for heat given off."""

    def watts(*names: str) -> Any:
        held = next((x for name in names if (x := getattr(block, name, None)) is not None), None)
        if held is None or not hasattr(held, "is_indexed"):
            return None
        held = held[t] if held.is_indexed() else held
        return held * u.W if u.get_units(held) is u.dimensionless else u.convert(held, u.W)

    found = {}
    if (work := watts("work_mechanical", "power")) is not None:
        found["pump"] = work
    if (heat := watts("heat_duty", "duty")) is not None:
        heat = heat * getattr(block, "direction", 1)
        found["heater"] = Expr_if(heat >= 0 * u.W, heat, 0 * u.W)
        found["cooling"] = found["heater"] - heat
    return found


def per_mass(watts: Any, flow: Any) -> Any:
    return watts / (flow + LEAST_FLOW)


def specific_energies(block: Any, t: float, flow: Any) -> dict[str, Any]:
    return {kind: per_mass(watts, flow) for kind, watts in energy_flows(block, t).items()}
