"""Engineering equations of state for pure CO2, each written once, as a Helmholtz energy."""
