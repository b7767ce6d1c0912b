"""Slip between two phases: the drift-flux closure of Shi et al. (2005)."""

import math
from functools import cache
from typing import Any

import casadi
import numpy as np

from ...properties.compiled import Compiled
from ...properties.constants import GRAVITY
from ...properties.derivatives import (
    Array,
    Derivatives,
    Numbers,
    derivative_count,
    symbolic_derivatives,
    taylor,
)
from ...properties.model import State

_BUBBLE_RISE, _BUBBLY, _FLOODED = 1.53, 0.06, 0.21
# Macleod and Sugden's rule with CO2's parachor, 78: σ^¼ is this times the difference in density.
_TENSION = 78 / 44.01e3 * 1e-3**0.25
_SLOWEST = 0.01  # m/s
_ARGUMENTS = 5
_MOST_STEPS = 60


def _closure(
    void: Any, share: Any, liquid: Any, vapor: Any, speed: Any, bore: Any, fall: Any
) -> Any:
    """The residual of α (j + v_d) = j_vapour, over j, and the part of v_d that is applied.

        v_d = (1 − α) K u_c m(θ) / (α √(ρ_v/ρ_l) + 1 − α),      u_c = (g σ Δρ / ρ_l²)^¼
        m   = 1.85 cos(θ)^0.21 (1 + sin θ)^0.95,                θ from the vertical

    These are the constants for wide pipes, with a flat profile (C0 = 1), for θ up to about 70°.
    K rises from 1.53 to the Kutateladze number as α goes from 0.06 to 0.21. `share` is the vapour's
    part of the volume flow, `speed` is j, and `fall` the height lost per metre.
    """
    gap = casadi.fmax(liquid - vapor, 1e-3)
    tension = (_TENSION * gap) ** 4
    rise = (GRAVITY * tension * gap / liquid**2) ** 0.25
    capillary = 142 / (bore * (GRAVITY * gap / tension) ** 0.5)
    flooding = ((capillary**2 + 1 / 0.008) ** 0.5 - capillary) ** 0.5
    progress = casadi.fmin(casadi.fmax((void - _BUBBLY) / (_FLOODED - _BUBBLY), 0), 1)
    k = _BUBBLE_RISE + (flooding - _BUBBLE_RISE) * (1 - casadi.cos(math.pi * progress)) / 2
    sine = (casadi.fmax(1 - fall**2, 0) + 1e-12) ** 0.5
    tilt = 1.85 * fall * (fall**2 + 1e-10) ** ((0.21 - 1) / 2) * (1 + sine) ** 0.95
    root = (vapor / liquid) ** 0.5
    drift = (1 - void) * k * rise * tilt / (void * root + 1 - void)

    # Where j is less than the steepest slope of α v_d, α would jump: as bubbles stall on the way
    # down, or the last liquid on the way up. There, v_d is scaled down with j.
    fading = casadi.fmin(casadi.fmax((share - _FLOODED) / 0.3, 0), 1)
    downwards = _BUBBLE_RISE + 2.25 * casadi.fmax(flooding - _BUBBLE_RISE, 0)
    downwards *= 1 - fading**3 * (10 - 15 * fading + 6 * fading**2)
    steepest = casadi.if_else(fall > 0, downwards, flooding / root * share**4) * rise * tilt
    carrying = (speed**8 + (1.1 * steepest) ** 8 + _SLOWEST**8) ** (1 / 8)
    return void * (1 - drift / carrying) - share, speed / carrying


def _in_state(void: Any, logs: Any, x: Any, flux: Any, bore: Any, fall: Any) -> tuple[Any, ...]:
    liquid, vapor = map(casadi.exp, logs)
    volume = x / vapor + (1 - x) / liquid
    share = x / vapor / volume
    residual, applied = _closure(void, share, liquid, vapor, flux * volume, bore, fall)
    return residual, applied, (share - void) * (liquid - vapor)


@cache
def _values() -> Compiled:
    given = casadi.SX.sym("given", 7)
    void, *logs, x, flux, bore, fall = casadi.vertsplit(given)
    residual, applied, _ = _in_state(void, logs, x, flux, bore, fall)
    values = casadi.vertcat(residual, casadi.jacobian(residual, void), applied)
    return Compiled(casadi.Function("slip", [given], [values]))


@cache
def _excess() -> Compiled:
    void, flow = casadi.SX.sym("void"), casadi.SX.sym("flow", 3)
    state, steps = casadi.SX.sym("state", 6, 3), casadi.SX.sym("steps", _ARGUMENTS)
    arguments = casadi.vertsplit(steps)
    *logs, x = (taylor(column, arguments[:2]) for column in casadi.horzsplit(state))
    rest = casadi.vertsplit(flow + steps[2:])
    residual, _, excess = _in_state(void, logs, x, *rest)
    derivatives = symbolic_derivatives([excess], casadi.vertcat(steps, void), arguments, [residual])
    derivatives = casadi.substitute(derivatives, steps, casadi.SX.zeros(_ARGUMENTS))
    inputs = casadi.vertcat(void, casadi.vec(state), flow)
    return Compiled(casadi.Function("slip", [inputs], [derivatives], {"cse": True}))


def _solved(given: Array) -> tuple[Array, Array]:
    """The void fractions and the applied parts of the drift, for rows as `_in_state` takes them.

    Newton's method, with bisection wherever it would leave the bracket of the root.
    """
    inputs = np.column_stack([np.ones(len(given)), given])
    inputs[:, 3] = np.clip(inputs[:, 3], 0, 1)
    voids, low, high = inputs[:, 0], np.zeros(len(given)), np.ones(len(given))
    # With no slip at first.
    voids[:] = inputs[:, 3] / (
        inputs[:, 3] + (1 - inputs[:, 3]) * np.exp(given[:, 1] - given[:, 0])
    )
    for _ in range(_MOST_STEPS):
        residuals, slopes, applied = _values().each(inputs)[:, 0].T
        low, high = np.where(residuals < 0, voids, low), np.where(residuals > 0, voids, high)
        ahead = voids - residuals / np.maximum(slopes, 1e-30)
        is_done = np.abs(ahead - voids) < 1e-13
        voids[:] = np.where(is_done | ((low < ahead) & (ahead < high)), ahead, (low + high) / 2)
        if is_done.all():
            break
    return np.clip(voids, 0, 1), np.where(inputs[:, 3] < 1, applied, 1.0)


def void_fraction(model: Any, state: State, *flow: float) -> tuple[float, float]:
    """The vapour's share of the volume in two phases, and the part of the drift that is applied.

    `flow` is the mass flux, the bore and the height lost per metre. Without it, nothing slips.
    """
    phases, x = model.phases(state.pressure, state.enthalpy), state.vapor_fraction or 0.0
    if not phases[1:]:  # on the very edge
        return x, 1.0
    if flow:
        logs = (math.log(phase.density) for phase in phases)
        (void,), (applied,) = _solved(np.array([[*logs, x, *flow]]))
        return float(void), float(applied)
    return min(x * state.density / phases[1].density, 1.0), 1.0


def holdup_derivatives(
    model: Any, p: Numbers, h: Numbers, flux: Numbers, bore: Numbers, fall: Numbers
) -> Derivatives:
    """By how much slip raises the density of what the duct holds."""
    is_split, states = model.two_phase_derivatives(p, h)
    tables = np.zeros((len(is_split), 1, derivative_count(_ARGUMENTS)))
    if len(states):
        flows = np.column_stack([flux, bore, fall])[is_split]
        voids, _ = _solved(np.column_stack([states[..., 0], flows]))
        tables[is_split] = _excess().each(np.column_stack([voids, states.reshape(-1, 18), flows]))
    return tables if isinstance(p, np.ndarray) else tables[0]
