"""How far a solution on meshes is from the exact one."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..properties.errors import PropertyError
from ..properties.model import STATE_ROWS
from .model import Flowsheet
from .solver import IpoptSolver
from .solver.plugin import responses

# The error that a mesh may leave in a stream: a tenth of what the validation allows.
_RELATIVE_ERROR, _PRESSURE_ERROR, _ENTHALPY_ERROR, _TEMPERATURE_ERROR = 3e-4, 3e3, 100.0, 0.05
CAUTION = 2.0  # on an estimate, which is rough where a segment starts to boil


def _streams(sheet: Flowsheet) -> tuple[list[Any], list[Any]]:
    """The variables of the streams after every unit and along every well, three for each; and
    each one's fluid model.
    """
    variables, models = list[Any](), list[Any]()
    for t in sheet.time:
        for unit in (unit for unit in (*sheet.surface, *sheet.wells) if unit.is_open(t)):
            ends = ["inlet", "outlet"] if unit.is_reversible else ["outlet"]
            for place in unit.streams if unit.node.type == "well" else ends:
                state = unit.state(place, t)
                variables += state.flow_mass, state.pressure, state.enth_mass
                models.append(unit.fluid.at(t).fluid_model)
    return variables, models


def _tables(models: Sequence[Any], pressures: Any, enthalpies: Any) -> Any:
    """Of states that each have their own fluid model, with one call to each."""
    found, owners = np.empty((len(models), len(STATE_ROWS), 6)), np.array(list(map(id, models)))
    for model in dict.fromkeys(models):
        own = owners == id(model)
        found[own] = model.state_derivatives(pressures[own], enthalpies[own])
    return found


def stream_table(sheet: Flowsheet) -> Any:
    """Their flow, pressure, enthalpy and temperature."""
    variables, models = _streams(sheet)
    table = np.array([variable.value for variable in variables]).reshape(-1, 3)
    return np.column_stack([table, _tables(models, *table.T[1:])[:, 0, 0]])


def disagreement(first: Any, second: Any) -> float:
    """The largest difference between two stream tables, over what a mesh may leave.

    Flows count against the largest: that of a well which all but stops is ill determined.
    """
    if first.shape != second.shape:  # a well flows in one only
        return np.inf
    allowed = np.maximum(
        np.abs(first) * [0, _RELATIVE_ERROR, 0, 0],
        [
            max(1e-6, _RELATIVE_ERROR * np.abs(first[:, 0]).max()),
            _PRESSURE_ERROR,
            _ENTHALPY_ERROR,
            _TEMPERATURE_ERROR,
        ],
    )
    return float((np.abs(first - second) / allowed).max())


def mesh_error(sheet: Flowsheet, solver: IpoptSolver) -> float:
    """That of the solver's last solution, over what a mesh may leave.

    The collocation's polynomials miss the balances between their nodes. One linear step gives the
    effect of those defects on all streams, as in deferred correction.
    """
    variables, models = _streams(sheet)
    solved = np.array([variable.value for variable in variables]).reshape(-1, 3)
    samples = []
    for t in sheet.time:
        for part in sheet.meshed(t):
            samples += (own := part.samples(t))
            models += [part.fluid.at(t).fluid_model] * sum(len(x.pressures) for x in own)
    states = [solved.T[1:], *(np.array(each[:2]) for each in samples)]
    try:
        tables = _tables(models, *np.hstack(states))
        streams, *rest = np.split(tables, np.cumsum([each.shape[1] for each in states[:-1]]))
        found = (
            pair for each, table in zip(samples, rest, strict=True) for pair in each.defects(table)
        )
        if not (pairs := list(found)):
            return 0.0
        (rows, defects), warmth = zip(*pairs, strict=True), streams[:, 0]
        moves = responses(solver, rows, np.array(defects)[:, None], variables).reshape(-1, 3)
    except (PropertyError, RuntimeError, KeyError):  # no state, or singular or edited equations
        return math.inf
    table = np.column_stack([solved, warmth[:, 0]])
    moves = np.column_stack([moves, (warmth[:, 1:3] * moves[:, 1:]).sum(axis=1)])
    error = CAUTION * disagreement(table, table + moves)
    return math.inf if math.isnan(error) else error


def coarse_mesh_warnings(sheet: Flowsheet, error: float) -> list[str]:
    if error <= 1:
        return []
    error /= CAUTION
    if error == math.inf:
        return ["The mesh could not be checked: no other mesh solves this."]
    keys = " and ".join(dict.fromkeys(unit.node.key("segments") for unit in sheet.pipes))
    return [
        f"The mesh is coarse: streams may be off by {error * _RELATIVE_ERROR:.2%} in pressure or "
        f"{error * _TEMPERATURE_ERROR:.2g} K. Raise or remove {keys}."
    ]
