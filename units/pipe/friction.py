"""Wall friction in a round duct."""

from functools import cache
from typing import Any

import casadi

from ...properties.compiled import Compiled
from ...properties.derivatives import Derivatives, Numbers, symbolic_derivatives

LAMINAR_REYNOLDS, TURBULENT_REYNOLDS = 2000.0, 4000.0


def turbulent_share(reynolds: Any) -> Any:
    """A smooth step from 0 in laminar flow to 1 in turbulent flow."""
    beyond = casadi.fmax(reynolds, LAMINAR_REYNOLDS) - LAMINAR_REYNOLDS
    s = casadi.fmin(beyond / (TURBULENT_REYNOLDS - LAMINAR_REYNOLDS), 1)
    return s**3 * (10 - 15 * s + 6 * s**2)


@cache
def _compiled() -> Compiled:
    unknowns = casadi.SX.sym("unknowns", 3)
    reynolds, relative_roughness, x = casadi.vertsplit(unknowns)  # x is 1/√f
    either_way = casadi.fabs(reynolds)
    turbulent, share = casadi.fmax(either_way, LAMINAR_REYNOLDS), turbulent_share(either_way)
    colebrook = x + 2 * casadi.log10(relative_roughness / 3.7 + 2.51 * x / turbulent)
    step, root = colebrook / casadi.jacobian(colebrook, x), casadi.SX(8)
    for _ in range(4):  # the equation is nearly linear in x: four Newton steps converge fully
        root -= casadi.substitute(step, x, root)
    number = (1 - share) * 64 + share * turbulent / x**2
    row = symbolic_derivatives([number], unknowns, [reynolds, relative_roughness], [colebrook])
    row = casadi.substitute(row, x, root)
    return Compiled(casadi.Function("friction", [unknowns[:2]], [row], {"cse": True}))


def friction_derivatives(reynolds: Numbers, relative_roughness: Numbers) -> Derivatives:
    """The Darcy factor times the Reynolds number, which stays finite as the flow stops.

    It is the same for a flow that runs backwards, so that friction goes as G·|G|.

    f = 64/Re up to Re = 2000. From Re = 4000 it follows Colebrook (1939),
    1/√f = −2 log10(ε/(3.7 D) + 2.51/(Re √f)), for ε/D up to 0.05. A smooth step joins the two.

    >>> round(float(friction_derivatives(1e5, 1e-4)[0, 0]) / 1e5, 5)
    0.01851
    """
    return _compiled()(reynolds, relative_roughness)
