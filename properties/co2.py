"""CO2's constants for corresponding-states methods, as Sugianto (2007) uses them, in SI units."""

from typing import Any

GAS_CONSTANT = 8.3145
MOLAR_MASS = 0.04401
CRITICAL_TEMPERATURE = 304.12
CRITICAL_PRESSURE = 73.74e5
CRITICAL_VOLUME = 94.07e-6  # m³/mol
ACENTRIC_FACTOR = 0.225

# The coefficients of T⁰ to T³.
HEAT_CAPACITY = (19.8, 7.344e-2, -5.602e-5, 1.715e-8)


def ideal_heat_capacity(temperature: Any) -> Any:
    """The ideal gas's c_p in J/mol/K: the cubic of Reid, Prausnitz and Poling (1987)."""
    return sum(c * temperature**n for n, c in enumerate(HEAT_CAPACITY))
