"""Newton's method for one phase and for two. Whether a root is the stable one is not asked here."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy.linalg.lapack import dgesv

from ..compiled import Compiled
from ..derivatives import Array, Derivatives, Mask
from .kernels import (
    CONTRAST,
    DENSITY,
    ENTHALPY,
    ENTHALPY_UNIT,
    ENTROPY,
    ENTROPY_UNIT,
    FRACTION,
    MEASURES,
    PRESSURE,
    TEMPERATURE,
    kernel,
)

# One of the measures of kernels.py, and its value.
Given = tuple[int, float]
Found = TypeVar("Found")

# Rows of the curvature kernel, and the measure behind each; the viscosity has none.
_VISCOSITY_ROW, FRACTION_ROW, ENTHALPY_ROW, _PRESSURE_ROW = 3, 4, 5, 6
_MEASURE_OF_ROW = np.array([TEMPERATURE, DENSITY, ENTROPY, 0, FRACTION, ENTHALPY])
_UNIT_OF_ROW = np.array([[1], [1], [ENTROPY_UNIT], [1], [1], [ENTHALPY_UNIT]])
_IDENTITY = np.eye(2)

# Below this contrast, rounding cannot tell two phases from one.
_LEAST_CONTRAST = 1e-3
_LOG_GAS_DENSITY = math.log(3000)
_MOST_FAILURES, _HASTY_STEPS = 12, 8
# Well away from the critical point, a step this small leaves an error of about its square.
_LAST_STEP, _CLEAR_CONTRAST = 1e-7, 0.5


class Phase(NamedTuple):
    """One homogeneous phase; the density is molar."""

    log_temperature: float
    log_density: float


class Split(NamedTuple):
    """Two phases in equilibrium, with the output of the two-phase kernel there."""

    unknowns: Array
    table: Array

    @property
    def log_temperature(self) -> float:
        return self.unknowns[0]

    @property
    def vapor_fraction(self) -> float:
        return self.unknowns[-1]

    @property
    def measures(self) -> Array:
        return self.table[:MEASURES, 0]


def follow(
    start: Found, solve: Callable[[Found, float], Found | None], longest: float = 1.0
) -> Found | None:
    """Carry a solution from progress 0 to 1, in strides that shrink where `solve` fails."""
    progress, stride, failures = 0.0, 1.0, 0
    while failures < _MOST_FAILURES:
        ahead = min(1.0, progress + min(stride, longest))
        found = solve(start, ahead)
        if found is None:
            stride, failures = (ahead - progress) / 3, failures + 1
        elif ahead == 1:
            return found
        else:
            start, progress, stride = found, ahead, 2 * stride
    return None


class Newton:
    """The equations of one composition. Not thread-safe."""

    def __init__(self, model: str, fractions: Mapping[str, float]) -> None:
        self.size = n = len(fractions)
        self._model, self._formulas = model, tuple(fractions)
        self._loaded: dict[str, Compiled] = {}
        self.feed = np.array(list(fractions.values()))
        self._rows = np.array([0, 0, *range(MEASURES, MEASURES + 2 * n)])
        self._weights = np.array([10.0, *[1.0] * (2 * n), 2.0])

    def set_feed(self, fractions: Array) -> None:
        self.feed = fractions
        for function in self._loaded.values():
            function.input[0, -self.size :] = fractions

    def _kernel(self, name: str) -> Compiled:
        """With the feed in place."""
        if name not in self._loaded:
            self._loaded[name] = Compiled(kernel(name, self._model, self._formulas))
            self.set_feed(self.feed)
        return self._loaded[name]

    def each(self, name: str, rows: Array) -> Array:
        """A kernel's output for each row of what precedes the feed in its input."""
        inputs = np.empty((len(rows), rows.shape[1] + self.size))
        inputs[:, : -self.size], inputs[:, -self.size :] = rows, self.feed
        return self._kernel(name).each(inputs)

    def evaluate(self, phase: Phase) -> list[list[float]]:
        """p, and the measures from h to ln ρ, each with its derivatives in ln T and ln ρ."""
        return self.each("one_phase", np.array([phase]))[0].tolist()

    def phase(self, start: Phase, pressure: float, kind: int, target: float) -> Phase | None:
        """A mechanically stable root near `start`."""
        log_temperature, log_density = start
        one = self._kernel("one_phase")
        inputs, run, output = one.input, one.run, one.output
        for _ in range(16):
            inputs[0, 0], inputs[0, 1] = log_temperature, log_density
            run()
            rows = output.tolist()
            (p, p_t, p_d), (y, y_t, y_d) = rows[0], rows[kind]
            determinant = p_d * y_t - p_t * y_d
            if not determinant > 0:
                return None
            is_gas = log_density < _LOG_GAS_DENSITY and p > 0
            dp, dy = p * math.log(pressure / p) if is_gas else pressure - p, target - y
            in_temperature = (p_d * dy - y_d * dp) / determinant
            in_density = (dp * y_t - p_t * dy) / determinant
            size = max(abs(in_density) / (4 if is_gas else 1), 2 * abs(in_temperature))
            damping = 1.0 if size < 0.4 else 0.4 / size
            log_temperature += damping * in_temperature
            log_density += damping * in_density
            if size < 1e-7:  # which leaves an error of about its square
                return Phase(log_temperature, log_density)
        return None

    def at(self, unknowns: Array) -> Split:
        """Two phases as they are given, in equilibrium or not."""
        two = self._kernel("two_phase")
        two.input[0, : len(unknowns)] = unknowns
        two.run()
        return Split(unknowns, two.output.copy())

    def split(
        self, start: Split, first: Given, second: Given, steps: int = 16, is_hasty: bool = False
    ) -> Split | None:
        """Two distinct phases near `start`. The vapour fraction may lie outside 0 to 1.

        If it `is_hasty`, the last step goes unchecked, and the table's gradients lag by that step.
        """
        rows, found = self._rows, start
        rows[0], rows[1] = first[0], second[0]
        for _ in range(steps):
            system = found.table.take(rows, axis=0)
            residuals = system[:, 0]
            residuals[0] -= first[1]
            residuals[1] -= second[1]
            *_, step, singular = dgesv(system[:, 1:], residuals)
            size = np.abs(step * self._weights).max()
            if singular or not size < math.inf:
                return None
            # Near the critical point, rounding in the residuals keeps the steps from shrinking.
            is_last = is_hasty and size < _LAST_STEP and found.table[CONTRAST, 0] > _CLEAR_CONTRAST
            noise = _LAST_STEP if is_last else 2e-14
            if size < 1e-11 or (size < 1e-4 and np.abs(residuals).max() < noise):
                table = found.table.copy()
                table[:, 0] -= table[:, 1:] @ step
                return Split(found.unknowns - step, table) if _is_physical(table) else None
            found = self.at(found.unknowns - (step if size < 1 else step / size))
        return None

    def at_each(self, unknowns: Array) -> Split:
        """As `at`, for a stack."""
        return Split(unknowns, self.each("two_phase", unknowns))

    def splits(
        self,
        starts: Array,
        first: tuple[int, Array],
        second: tuple[int, Array],
        least_contrast: float = _CLEAR_CONTRAST,
    ) -> tuple[Mask, Split]:
        """Which rows of unknowns lead to two phases of clear contrast, and the stack of those.

        As in a hasty `split`, the tables lag by the last step.
        """
        self._rows[:2] = first[0], second[0]
        unknowns, is_found = starts.copy(), np.zeros(len(starts), dtype=bool)
        tables = np.empty((len(starts), *self._kernel("two_phase").output.shape))
        going = np.flatnonzero(starts[:, 1] - starts[:, 1 + self.size] > least_contrast)
        for _ in range(_HASTY_STEPS):
            if not len(going):
                break
            table = tables[going] = self.each("two_phase", unknowns[going])
            system = table[:, self._rows]
            system[:, 0, 0] -= first[1][going]
            system[:, 1, 0] -= second[1][going]
            try:
                steps = np.linalg.solve(system[..., 1:], system[..., :1])[..., 0]
            except np.linalg.LinAlgError:
                break
            sizes = np.abs(steps * self._weights).max(axis=1)
            unknowns[going] -= steps / np.maximum(sizes, 1)[:, None]
            is_last = np.maximum(sizes, np.abs(system[..., 0]).max(axis=1)) < _LAST_STEP
            is_sound = _is_physical(table) & (table[:, CONTRAST, 0] > least_contrast)
            is_found[going] = is_last & is_sound
            going = going[~is_last & (sizes < math.inf)]
        return is_found, Split(unknowns[is_found], tables[is_found])

    def march(self, start: Split, first: Given, second: Given) -> Split | None:
        """As `split`, but from afar: along the straight line in the two measures."""

        def solve(last: Split, progress: float) -> Split | None:
            one, other = (
                (kind, value + (1 - progress) * (start.measures[kind] - value))
                for kind, value in (first, second)
            )
            return self.split(last, one, other)

        return follow(start, solve)

    def tangent(self, split: Split, varied: int, held: int) -> Array:
        """The unknowns' derivatives with respect to one measure, with another held; or a stack."""
        self._rows[:2] = varied, held
        system = split.table[..., self._rows, 1:]
        change = np.broadcast_to(np.eye(len(self._rows), 1), (*system.shape[:-1], 1))
        return np.linalg.solve(system, change)[..., 0].astype(float, copy=False)

    def split_derivatives(self, splits: Split, row: int, measure: int, unit: float) -> Derivatives:
        """For a stack of splits, derivatives in p and the given row, which is `unit` × `measure`.

        They are those of `STATE_ROWS`, h and the ln concentrations. With the conditions
        F(u) = (p, y, 0), the unknowns' derivatives follow from F′ u_a = e_a and
        F′ u_ab = −F″(u_a, u_b). One round of iterative refinement makes up for a table whose
        gradients lag.
        """
        unknowns, table = splits
        n, count = unknowns.shape
        self._rows[:2] = PRESSURE, measure
        system = table[:, self._rows, 1:]
        system[:, 0] *= np.exp(table[:, PRESSURE, :1])
        system[:, 1] *= unit
        inverse = np.linalg.inv(system).astype(float, copy=False)
        inputs = np.concatenate([unknowns, inverse[..., 0], inverse[..., 1]], axis=1)
        output = self.each("two_phase_curvature", inputs)[:, 0]
        values, along = (
            output[:, :_PRESSURE_ROW],
            output[:, _PRESSURE_ROW + count :].reshape(n, _PRESSURE_ROW + count - 1, 5),
        )
        gradients = table[:, _MEASURE_OF_ROW, 1:] * _UNIT_OF_ROW
        gradients[:, :2] *= values[:, :2, None]
        gradients[:, _VISCOSITY_ROW] = output[:, _PRESSURE_ROW : _PRESSURE_ROW + count]
        conditions = along[:, [_PRESSURE_ROW, row, *range(_PRESSURE_ROW + 1, along.shape[1])]]
        conditions[:, :2, :2] -= _IDENTITY
        corrections = inverse @ conditions
        derivatives = np.empty((n, _PRESSURE_ROW + count - 2, 6))
        states, logs = derivatives[:, :_PRESSURE_ROW], derivatives[:, _PRESSURE_ROW:]
        states[..., 0], states[..., 1:] = values, along[:, :_PRESSURE_ROW] - gradients @ corrections
        logs[..., 0], logs[..., 1:] = unknowns[:, 1:-1], -corrections[:, 1:-1]
        logs[..., 1:3] += inverse[:, 1:-1, :2]
        return derivatives


def _is_physical(table: Array) -> Any:
    """Whether the phases differ, and neither lies on a loop of the equation of state.

    Well below the reducing temperature, such equations have a spurious stable region around the
    reducing density. At τ = 1.05, CO2's true phases have δ = 0.36 and 1.73. Takes a stack too.
    """
    values, n = table.T[0], (table.shape[-1] - 3) // 2
    liquid_delta, liquid_tau, vapor_delta, vapor_tau = values[-4:]
    # The gradient of the first phase's pressure less the second's.
    stiffness = table.T[:, MEASURES + n]
    return (
        (values[CONTRAST] > _LEAST_CONTRAST)
        & (abs(values[PRESSURE]) < math.inf)
        & (sum(stiffness[2 : 2 + n]) > 0)
        & (sum(stiffness[2 + n : -1]) < 0)
        & ((liquid_tau < 0.05) | (liquid_delta > 0.35))
        & ((vapor_tau < 0.05) | (vapor_delta < -0.4))
    )
