"""The terms and coefficients of the Helmholtz equations for CO2, its mixtures and natural gases."""
