"""Physical constants and reference conditions, in SI units."""

GRAVITY = 9.80665
YEAR = 365.25 * 86400
ZERO_CELSIUS = 273.15
STANDARD_PRESSURE = 101325.0
STANDARD_TEMPERATURE = 288.15

# Of the saturated liquid at 0 °C, as the International Institute of Refrigeration sets them.
IIR_ENTHALPY = 200e3
IIR_ENTROPY = 1e3

# Typical magnitudes of the state variables, which scale them for the solver.
FLOW_SCALE = 10.0
PRESSURE_SCALE = 1e6
ENTHALPY_SCALE = 1e5
