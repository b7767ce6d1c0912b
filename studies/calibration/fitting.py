"""The search for the best fit.

The joint problem keeps each period's mesh and open wells as they are. So every answer of it is
simulated afresh and the problem posed again from there, until nothing is left to gain. Where it
fails, as it can on the corner of a phase boundary, a shorter Gauss-Newton step moves the start.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import lsq_linear

from ...flowsheet.case.case import Case, in_users_unit
from ...flowsheet.errors import CaseError
from ...properties.errors import PropertyError
from ...units.errors import NoSolution
from ...units.numerics.bisection import edge
from .joint import INERTIA, solve_jointly
from .periods import Period
from .runs import Run
from .unknowns import Unknown, with_values

_WIDEST, _NARROWEST, _MOST_ROUNDS = math.log(10), 1e-4, 40
_ENOUGH = 1e-3  # of an error's variance: a gain that moves the fit by 3 % of a standard error
_ENOUGH_AT_AN_EDGE = 0.05
_NOISE, _UNSEEN = 5e-4, 1e-4  # of a reading's assumed deviation
_ON_BOUND = 1e-4  # of a large change
_FAR_OFF = 3.0  # deviations


class Trial(NamedTuple):
    values: Any
    runs: list[Run]

    @property
    def errors(self) -> Any:
        return np.concatenate([run.errors for run in self.runs])

    @property
    def slopes(self) -> Any:
        return np.vstack([run.slopes for run in self.runs])


class Fit:
    """`assumed` holds the deviation of each measured key that states none.

    `obstacle` says why the last search stopped short of the best fit, if it did.
    """

    def __init__(
        self, case: Case, unknowns: Sequence[Unknown], assumed: Mapping[str, float]
    ) -> None:
        self._case, self._unknowns, self._assumed = case, unknowns, assumed
        self._enthalpies: dict[int, dict[str, float]] = {}
        self._weights: list[Any] = []
        self.obstacle = ""

    def run(self, values: Any, period: Period) -> Run:
        """Raises NoSolution, or CaseError where the values make no valid case."""
        case, keys = with_values(self._case, self._unknowns, values), self._keys()
        try:
            return Run(case, period, keys, self._enthalpies.get(period.number, {}))
        except NoSolution as error:
            raise NoSolution(error.cause, f"In {period.title}: {error}") from None
        except CaseError as error:
            raise CaseError(f"{period.title}: {error}") from None

    def _keys(self) -> list[str]:
        return [unknown.key for unknown in self._unknowns]

    def _trial(self, values: Any, like: Trial) -> Trial:
        return Trial(values, [self.run(values, run.period) for run in like.runs])

    def described(self, values: Any) -> str:
        pairs = zip(self._keys(), values, strict=True)
        return ", ".join(f"{key} = {in_users_unit(self._case, key, x)}" for key, x in pairs)

    def sizes(self, values: Any) -> Any:
        return np.array([each.size(x) for each, x in zip(self._unknowns, values, strict=True)])

    def assumed(self, trial: Trial) -> Any:
        return np.array([self._assumed[key] for run in trial.runs for key in run.period.measured])

    def seen(self, trial: Trial) -> Any:
        """Whether each input moves any reading."""
        effects = np.abs(trial.slopes) * self.sizes(trial.values) / self.assumed(trial)[:, None]
        return effects.max(axis=0) > _UNSEEN

    @property
    def weights(self) -> Any:
        """The matrix that turns all errors into independent ones of unit variance."""
        return block_diag(*self._weights)

    def _misfit(self, trial: Trial) -> float:
        return float(np.sum((self.weights @ trial.errors) ** 2))

    def best(self, trial: Trial) -> Trial:
        """What uncertain inputs add to the errors depends on the fit, so it is then redone."""
        for _ in range(1 + any(run.uncertain for run in trial.runs)):
            covariances = (run.covariance(self._assumed) for run in trial.runs)
            self._weights = [np.linalg.inv(np.linalg.cholesky(each)) for each in covariances]
            trial = self._out_of_the_dome(self._descend(trial))
        return trial

    def _out_of_the_dome(self, trial: Trial) -> Trial:
        """A temperature has no slope in two phases, so one that is far off is led by enthalpy."""
        obstacle = self.obstacle
        try:
            targets = {run.period.number: self._stuck(run) for run in trial.runs}
            if not any(targets.values()):
                return trial
            self._enthalpies = targets
            led = self._descend(self._trial(trial.values, trial))
            self._enthalpies = {}
            other = self._descend(self._trial(led.values, trial))
            if self._misfit(other) < self._misfit(trial):
                return other
        except (NoSolution, PropertyError):
            self._enthalpies = {}
        self.obstacle = obstacle
        return trial

    def _stuck(self, run: Run) -> dict[str, float]:
        measured, states = run.period.measured, run.states
        errors = dict(zip(measured, run.errors, strict=True))
        return {
            key: states[key].fluid.enthalpy.number(states[key].pressure.value, measured[key])
            for key in run.boiling()
            if abs(errors[key]) > _FAR_OFF * (run.period.deviations.get(key) or self._assumed[key])
        }

    def _descend(self, trial: Trial) -> Trial:
        radius, failure, self.obstacle = _WIDEST, "", ""
        for _ in range(_MOST_ROUNDS):
            misfit, noise = self._misfit(trial), self.weights @ (_NOISE * self.assumed(trial))
            variance = misfit / len(noise)
            small = _ENOUGH * variance + float(noise @ noise)
            promise = misfit - self._linearized(trial, self.box(trial))[1]
            if promise <= small:
                return trial
            box = self.box(trial, radius)
            values, expected = solve_jointly(
                trial.runs, self._weights, self._unknowns, trial.values, box
            ) or self._linearized(trial, box)
            if failure:  # the edge of what has a solution is approached by halves, without end
                small += _ENOUGH_AT_AN_EDGE * variance
            if misfit - expected <= small or radius < _NARROWEST:
                self.obstacle = failure if promise > variance else ""
                return trial
            for ends in box:
                values = np.where(abs(values - ends) < _ON_BOUND * self.sizes(ends), ends, values)
            pairs = zip(self._unknowns, trial.values, values, strict=True)
            length = max(unknown.distance(old, new) for unknown, old, new in pairs)
            try:
                moved = self._trial(values, trial)
            except (NoSolution, CaseError) as error:
                radius, failure = length / 3, str(error)
                continue
            if self._misfit(moved) >= misfit:
                radius = length / 3
            elif length > 0.99 * radius:
                trial, radius = moved, min(2 * radius, _WIDEST)
            else:
                trial, failure = moved, ""
        raise NoSolution(
            "not converged",
            f"The fit does not settle. It last stood at {self.described(trial.values)}. Start "
            f"from there, bound the inputs, or fit fewer. {failure}".strip(),
        )

    def _linearized(self, trial: Trial, box: Any) -> tuple[Any, float]:
        """The Gauss-Newton step's end, and the misfit expected there."""
        free, sizes, values = box[0] < box[1], self.sizes(trial.values), trial.values.copy()
        errors, slopes = self.weights @ trial.errors, (self.weights @ trial.slopes * sizes)[:, free]
        if not (free.any() and (norm := np.linalg.norm(errors))):
            return values, self._misfit(trial)
        matrix = np.vstack([slopes / norm, math.sqrt(INERTIA) * np.eye(free.sum())])
        target = np.append(-errors / norm, np.zeros(free.sum()))
        step = lsq_linear(matrix, target, tuple(((box - values) / sizes)[:, free]), "bvls").x
        values[free] += sizes[free] * step
        return values, float(np.sum((errors + slopes @ step) ** 2))

    def box(self, trial: Trial, radius: float = _WIDEST) -> Any:
        """The lowest and the highest values of the next step. An unseen input stays."""
        seen = self.seen(trial)
        return np.array(
            [
                [self._reach(trial.values, j, side * radius * seen[j]) for j in range(len(seen))]
                for side in (-1, 1)
            ]
        )

    def _reach(self, values: Any, j: int, step: float) -> float:
        """How far one input can go before the case's own rules refuse it."""

        def is_valid(number: float) -> bool:
            try:
                with_values(self._case, self._unknowns, [*values[:j], number, *values[j + 1 :]])
            except CaseError:
                return False
            return True

        good, bad = values[j], self._unknowns[j].moved(values[j], step)
        if is_valid(bad):
            return bad
        return edge(is_valid, good, bad, _ON_BOUND * self._unknowns[j].size(good))[0]

    def bounds_reached(self, trial: Trial) -> list[str | None]:
        near, seen = 3 * _ON_BOUND * self.sizes(trial.values), self.seen(trial)
        low, high = (abs(ends - trial.values) < near for ends in self.box(trial))
        return [
            None if not seen[j] else "lower" if low[j] else "upper" if high[j] else None
            for j in range(len(seen))
        ]
