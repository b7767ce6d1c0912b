"""The densities of two phases in equilibrium, for models in which they move apart."""

from .derivatives import Derivatives
from .model import FluidModel


def phase_density_derivatives(
    model: FluidModel, pressure: float, enthalpy: float
) -> Derivatives | None:
    """The derivatives of ln ρ of the liquid and of the vapour in (p, h), or None in one phase."""
    _, tables = model.two_phase_derivatives(pressure, enthalpy)
    return tables[0, :2] if len(tables) else None
