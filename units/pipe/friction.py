"""Wall friction in a round duct."""

import math
from functools import cache
from typing import Any

import casadi

from ...properties.derivatives import Compiled, Derivatives, Numbers, explicit_derivatives

LAMINAR_REYNOLDS, TURBULENT_REYNOLDS = 2000.0, 4000.0


def turbulent_share(reynolds: Any) -> Any:
    """A smooth step from 0 in laminar flow to 1 in turbulent flow."""
    beyond = casadi.fmax(reynolds, LAMINAR_REYNOLDS) - LAMINAR_REYNOLDS
    s = casadi.fmin(beyond / (TURBULENT_REYNOLDS - LAMINAR_REYNOLDS), 1)
    return s**3 * (10 - 15 * s + 6 * s**2)


def _poiseuille_number(reynolds: Any, relative_roughness: Any) -> Any:
    turbulent = casadi.fmax(reynolds, LAMINAR_REYNOLDS)
    x = 8.0  # 1/√f. Colebrook's equation is nearly linear in it: four Newton steps converge fully.
    for _ in range(4):
        inside = relative_roughness / 3.7 + 2.51 * x / turbulent
        x -= (x + 2 * casadi.log10(inside)) / (1 + 2 / math.log(10) * 2.51 / turbulent / inside)
    share = turbulent_share(reynolds)
    return (1 - share) * 64 + share * turbulent / x**2


@cache
def _compiled() -> Compiled:
    return Compiled(explicit_derivatives(_poiseuille_number, 2))


def friction_derivatives(reynolds: Numbers, relative_roughness: Numbers) -> Derivatives:
    """The Darcy factor times the Reynolds number, which stays finite as the flow stops.

    f = 64/Re up to Re = 2000. From Re = 4000 it follows Colebrook (1939),
    1/√f = −2 log10(ε/(3.7 D) + 2.51/(Re √f)), for ε/D up to 0.05. A smooth step joins the two.

    >>> round(float(friction_derivatives(1e5, 1e-4)[0, 0]) / 1e5, 5)
    0.01851
    """
    return _compiled()(reynolds, relative_roughness)
