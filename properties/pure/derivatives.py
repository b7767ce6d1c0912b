"""Exact derivatives of a pure fluid's states, by differentiating its Helmholtz energy.

Near a state the Helmholtz energy is its own third-order Taylor polynomial, which is all that second
derivatives of p, h and s depend on. So one set of CasADi functions serves any equation. Each is
built when it is first needed.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import casadi

from ..derivatives import symbolic_derivatives, taylor
from .helmholtz import ORDERS, Reducing, pressure_enthalpy_entropy

# The rows of the saturation line's table, in pressure. All but the first are the liquid's and the
# vapour's: T, then h, s, 1/ρ and 1/μ.
LINE_ROWS = 9


def _function(inputs: Any, steps: Any, derivatives: Any) -> casadi.Function:
    at_the_state = casadi.substitute(derivatives, steps, casadi.SX.zeros(steps.shape))
    return casadi.Function("derivatives", [inputs], [casadi.densify(at_the_state)], {"cse": True})


@cache
def one_phase(reducing: Reducing, viscosity: Callable[[Any, Any], Any]) -> casadi.Function:
    """From (density, temperature, *Helmholtz derivatives) to a record's header and `STATE_ROWS`."""
    inputs, steps = casadi.SX.sym("phase", 2 + len(ORDERS)), casadi.SX.sym("steps", 2)
    density, temperature = casadi.vertsplit(inputs[:2] + steps)
    delta_step = steps[0] / reducing.density
    tau_step = -reducing.temperature * steps[1] / (inputs[1] * temperature)
    in_delta, in_tau = (
        [step**k / math.factorial(k) for k in range(4)] for step in (delta_step, tau_step)
    )

    def alpha(m: int, n: int) -> Any:
        return sum(
            derivative * in_delta[i - m] * in_tau[j - n]
            for derivative, (i, j) in zip(casadi.vertsplit(inputs[2:]), ORDERS, strict=True)
            if i >= m and j >= n and i + j - m - n <= 2
        )

    pressure, enthalpy, entropy = pressure_enthalpy_entropy(
        reducing, density, temperature, alpha(0, 0), alpha(1, 0), alpha(0, 1)
    )
    is_vapor = inputs[0] < reducing.density
    rows = [temperature, density, entropy, viscosity(density, temperature), is_vapor]
    header = casadi.vertcat(pressure, enthalpy, casadi.SX(4, 1))
    table = symbolic_derivatives(rows, steps, [pressure, enthalpy])
    return _function(inputs, steps, casadi.horzcat(header, table))


@cache
def line() -> casadi.Function:
    """From the outputs of `one_phase` for the liquid and the vapour to the line's table."""
    inputs = casadi.SX.sym("phases", 6, 12)
    records = casadi.horzsplit(inputs, 6)
    # Written out, as the implicit function theorem is noisier near the critical point:
    # Clausius and Clapeyron give dT/dp, and each phase's T(p, h) then gives its dh/dp.
    volumes = [1 / record[0, 2] for record in records]
    entropy_gap = records[1][0, 3] - records[0][0, 3]
    slope = (volumes[1] - volumes[0]) / entropy_gap
    rises = [(slope - record[1, 1]) / record[2, 1] for record in records]
    firsts = [r[1, :] + r[2, :] * rise for r, rise in zip(records, rises, strict=True)]
    gaps = [-v * v * first[2] - slope * first[3] for v, first in zip(volumes, firsts, strict=True)]
    bend = (gaps[1] - gaps[0]) / entropy_gap

    def inverse(y: Any) -> Any:
        return casadi.vertcat(1, -y[1] / y[0], 2 * (y[1] / y[0]) ** 2 - y[2] / y[0]) / y[0]

    phases = []
    for record, rise, first in zip(records, rises, firsts, strict=True):
        second = record[3, :] + (2 * record[4, :] + record[5, :] * rise) * rise
        enthalpy = casadi.vertcat(record[1, 0], rise, (bend - second[1]) / record[2, 1])
        along = casadi.vertcat(record[0, :], first, second + record[2, :] * enthalpy[2])
        phases.append((enthalpy, along[:, 3], inverse(along[:, 2]), inverse(along[:, 4])))
    temperature = casadi.vertcat(records[1][0, 1], slope, bend)
    table = casadi.horzcat(
        temperature, *(row for pair in zip(*phases, strict=True) for row in pair)
    )
    return casadi.Function("line", [casadi.vec(inputs)], [table])


@cache
def two_phases(molar_mass: float) -> casadi.Function:
    """From (p, h, *the line's table) to a record, by the lever rule."""
    point, table = casadi.SX.sym("point", 2), casadi.SX.sym("line", 3, LINE_ROWS)
    steps = casadi.SX.sym("steps", 2)
    pressure_step, enthalpy_step = arguments = casadi.vertsplit(steps)
    temperature, *ends = casadi.horzsplit(taylor(casadi.vertsplit(table), [pressure_step]))
    enthalpies, entropies, volumes, fluidities = (ends[i : i + 2] for i in range(0, 8, 2))
    x = (point[1] + enthalpy_step - enthalpies[0]) / (enthalpies[1] - enthalpies[0])

    def lever(pair: list[Any]) -> Any:
        return pair[0] + x * (pair[1] - pair[0])

    rows = [temperature, 1 / lever(volumes), lever(entropies), 1 / lever(fluidities), x]
    rows += [-casadi.log(volume * molar_mass) for volume in volumes]
    header = casadi.vertcat(point, 1, casadi.SX(3, 1))
    record = casadi.horzcat(header, symbolic_derivatives(rows, steps, arguments))
    return _function(casadi.vertcat(point, casadi.vec(table)), steps, record)
