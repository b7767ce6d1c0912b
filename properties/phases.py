"""The densities of two phases in equilibrium, for models in which they move apart."""

from typing import Any

import numpy as np

from .derivatives import Derivatives
from .pure import flash
from .pure.fluid import PureFluid, _inputs
from .pure.thermal import logarithm


def phase_density_derivatives(model: Any, pressure: float, enthalpy: float) -> Derivatives | None:
    """The derivatives of ln ρ of the liquid and of the vapour in (p, h), or None in one phase."""
    if isinstance(model, PureFluid):
        found = model._flash.at(pressure, flash.ENTHALPY, enthalpy)
        if isinstance(found, flash.Phase):
            return None
        volumes = np.zeros((2, 6))
        volumes[:, [0, 1, 3]] = model._coexisting(*_inputs(found.liquid, found.vapor))[1:]
        return -logarithm(volumes)
    return _of_a_mixture(model, pressure, enthalpy)


def _of_a_mixture(model: Any, pressure: float, enthalpy: float) -> Derivatives | None:
    from .mixture.equation import molar_mass
    from .mixture.kernels import ENTHALPY, ENTHALPY_UNIT
    from .mixture.newton import Phase

    found = model._flash.at(pressure, ENTHALPY, enthalpy / ENTHALPY_UNIT)
    if isinstance(found, Phase):
        return None
    fractions, name = model._arguments
    masses = np.array([molar_mass(name, {formula: 1.0}) for formula in fractions])
    logs = model._newton.unknown_derivatives(found)[1:-1]
    concentrations = logs.copy()
    concentrations[:, 0] = 1
    concentrations[:, 3:] += logs[:, [1, 1, 2]] * logs[:, [1, 2, 2]]
    concentrations *= np.exp(logs[:, :1])
    return logarithm(masses @ concentrations.reshape(2, -1, 6))
