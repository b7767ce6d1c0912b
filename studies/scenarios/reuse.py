"""One model for many cases of the same structure.

A re-solved case passes the same checks as `simulate`: it must agree with adaptive marching, on its
neighbour's meshes or else on new ones. Whatever fails from there is decided from a cold start.
"""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from pyomo.environ import Constraint, Param, Var, value

from ...flowsheet.limits import constraints as limits
from ...flowsheet.mesh_error import coarse_mesh_warnings, disagreement, fits_its_meshes, stream_table
from ...flowsheet.assembly import set_input
from ...flowsheet.case import keys
from ...flowsheet.case.case import Case, hub_of
from ...flowsheet.nodes.centrifugal import centrifugal
from ...flowsheet.case.sections import RATE
from ...flowsheet.case.timeline import given_value, is_given
from ...flowsheet.initialization.start import initialize
from ...flowsheet.junctions import close_only, closed
from ...flowsheet.results import composition as impurities
from ...flowsheet.results.readout import read
from ...flowsheet.results.result import Result
from ...flowsheet.solver import IpoptSolver
from ...flowsheet.solving import check_source, construct, run
from ...units.errors import NoSolution
from ...flowsheet.life.ends import plan
from ...flowsheet.design.sizing import for_hardest_duty
from ..simulation import simulate
from .changes import leaves

_MOST_MODELS = 4
# Only the readout uses these, and it takes them from `model.case`.
_READ_LATE = ("name", "cost.", "optimize.")


class Start(NamedTuple):
    """A solved case's values, in the order of its model's components."""

    case: Case
    values: list[Any]


def set_case(model: Any, case: Case) -> None:
    """Give a model the inputs and limits of another case of its structure."""
    model.case = case
    if hub := hub_of(case):
        for name, well in hub.in_use().items():
            path = model.fs.wells[name]
            path.case, path.listing = well.case, well.listing
            model.fs.reservoirs[well.reservoir].case = well.case
    for key in model.inputs:
        for t in model.fs.time:
            set_input(model, key, t, given_value(case, key, t))
    for name, limit in model.fs.limits.items():
        limit.bound.fix(limits.bound_of(name, case[f"limits.{name}"]))


def _are_alike(first: Any, second: Any) -> bool:
    """Whether two models that have not been guessed hold the same numbers and equations."""
    one, other = _numbers(first), _numbers(second)
    return len(one) == len(other) and np.allclose(one, other, 1e-9, 0, equal_nan=True)


def _numbers(model: Any) -> Any:
    found = [x for v in model.component_data_objects(Var) for x in (v.fixed, v.value, *v.bounds)]
    found += [parameter.value for parameter in _parameters(model)]
    for constraint in model.component_data_objects(Constraint):
        try:
            found += [constraint.active, value(constraint.body, exception=False)]
        except (ArithmeticError, ValueError):
            found += [constraint.active, None]
    return np.array(found, dtype=float)


def _parameters(model: Any) -> list[Any]:
    return [p for held in model.component_objects(Param) if held.mutable for p in held.values()]


def _signs(entry: Any) -> Any:
    if isinstance(entry, list | tuple):
        return [_signs(inner) for inner in entry]
    return entry if entry is None else (entry > 0) - (entry < 0)


def differences(model: Any, first: Case, second: Case) -> set[str] | None:
    """The keys in which two cases differ, or None if that may add or remove a part."""
    one, other = (dict(leaves(case.to_dict())) for case in (first, second))
    found = {key for key in one.keys() | other.keys() if one.get(key) != other.get(key)}
    found = {key for key in found if not key.startswith(_READ_LATE)}
    for key in found:
        is_limit = key.startswith("limits.") and key.removeprefix("limits.") in model.fs.limits
        if key not in one or key not in other or not keys.quantity(key):
            return None
        if not is_limit and (key not in model.inputs or _signs(first[key]) != _signs(second[key])):
            return None
    return found


class _Held:
    """A model with its compiled equations. `proven` are the keys known to change only values."""

    def __init__(self, case: Case) -> None:
        self.case, self.model = case, construct(case)
        self.solver = IpoptSolver()
        self.proven: set[str] = set()
        self._parts = [*self.model.component_data_objects(Var), *_parameters(self.model)]
        self._as_built, self._closed = self.values(), closed(self.model.fs)
        self._is_input = [part.is_variable_type() and part.fixed for part in self._parts]

    def values(self) -> list[Any]:
        return [part.value for part in self._parts]

    def reset(self, case: Case, start: Start | None = None) -> None:
        """As if built for the case, with the unknowns and meshes of `start`."""
        fs = self.model.fs
        fs.fluid.fluid_model.forget()
        impurities.forget()
        close_only(fs, self._closed)
        for path in fs.wells.values() if hub_of(case) else ():
            path.dead.clear()
        fs.elapsed.update({t: t for t in fs.time})
        fs.doubts.clear()
        guesses = start.values if start else self._as_built
        for part, is_input, built, guess in zip(
            self._parts, self._is_input, self._as_built, guesses, strict=True
        ):
            if part.is_variable_type():
                part.set_value(built if is_input else guess, skip_validation=True)
            else:
                part.set_value(guess)
        set_case(self.model, case)

    def can_start(self, case: Case, start: Start) -> bool:
        # An unknown rate, a rotor's speed and a hub's shares can have several roots. The search
        # from a cold start decides between them.
        has_one_root = is_given(case, RATE) and not (centrifugal(case) or hub_of(case))
        return has_one_root and differences(self.model, start.case, case) is not None

    def solve(self, case: Case, start: Start | None) -> Result | None:
        """None if the case needs more than this model has: finer meshes, or an earlier end."""
        self.reset(case, start)
        model = self.model
        check_source(model)
        if case.life and plan(model, march=False).reason:
            return None
        if start:
            run(model, self.solver, options={"max_iter": 15})
            if fits_its_meshes(model):
                return read(model)
            model.fs.doubts.update(dict.fromkeys(model.fs.time))  # the searches start from here
        if not case.life:
            initialize(model)
        elif plan(model).reason:
            return None
        if any(model.fs.doubts.values()):
            return None
        marched = stream_table(model)
        run(model, self.solver, options={"max_iter": 60})
        if (error := disagreement(stream_table(model), marched)) > 1:
            return None
        return read(model)._with(warnings=coarse_mesh_warnings(error))


class Resolver:
    """Simulates one case after another, and keeps the models of the last few structures."""

    def __init__(self) -> None:
        self._held: list[_Held] = []

    def simulate(self, case: Case, start: Start | None = None) -> tuple[Result, Start | None]:
        """As `simulate`, and what a neighbour can start from."""
        if case.life and (case.life.rate == "highest" or not is_given(case, RATE)):
            return simulate(case), None
        held = self._model_for(case := for_hardest_duty(case))
        if start and not held.can_start(case, start):
            start = None
        with suppress(NoSolution):
            if result := held.solve(case, start):
                return result, Start(case, held.values())
        return simulate(case), None

    def forget(self) -> None:
        self._held.clear()

    def _model_for(self, case: Case) -> _Held:
        found = None
        for held in self._held:
            if (varied := differences(held.model, held.case, case)) is None:
                continue
            self._held.remove(held)
            if varied <= held.proven:
                found = held
                break
            # A default may follow from a key, as the skin's radius does from the well's. So keys
            # are tried once against a model that is built afresh.
            found = _Held(case)
            held.reset(case)
            found.reset(case)
            if _are_alike(held.model, found.model):
                found.proven = held.proven | varied
            break
        self._held = [found or _Held(case), *self._held[: _MOST_MODELS - 1]]
        return self._held[0]
