"""Where CO2 meets water: water content, hydrate, ice and solubility in brine."""

from .content import water_saturation

__all__ = ["water_saturation"]
