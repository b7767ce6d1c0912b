"""CO2 with impurities, on a multi-fluid Helmholtz equation of state; see docs/theory/fluid.md."""

from .fluid import MixtureFluid
from .homogeneous import HomogeneousState, homogeneous_state

__all__ = ["HomogeneousState", "MixtureFluid", "homogeneous_state"]
