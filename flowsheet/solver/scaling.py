"""Magnitudes of variables and weights of expressions, where the model gives none."""

from typing import Any, NamedTuple

import numpy as np

from .graph import Indices, Vector
from .program import Program

# A variable whose whole value changes no expression by this fraction counts as zero.
_NEGLIGIBLE = 1e-6
# A solution is refined if its own scaling is this many times stricter than that of the start.
_DRIFT = 1e3


class Scaling(NamedTuple):
    """Ipopt sees each variable divided by its magnitude, and each expression times its weight.

    The last weight is the objective's. NaN stands for a number that is still to be chosen.
    """

    magnitudes: Vector
    weights: Vector


def _size(numbers: Any) -> Vector:
    return np.where(np.isfinite(numbers), np.abs(numbers), 0.0)


def _largest(count: int, index: Indices, entries: Vector) -> Vector:
    largest = np.zeros(count)
    np.maximum.at(largest, index, entries)
    return largest


def _inverse(numbers: Vector, at_zero: Any) -> Vector:
    positive = numbers > 1e-300
    return np.where(positive, 1 / np.where(positive, numbers, 1), at_zero)


def completed(given: Scaling, program: Program, point: Vector, targets: Vector) -> Scaling:
    """Choose the missing numbers at `point`. `targets` are the sizes of the constraints' bounds.

    A variable gets its own size or, at zero, the size that makes it matter in some expression.
    An expression gets a steepest slope of one.
    """
    program.move_to(point)
    rows, columns = program.gradients.rows, program.gradients.columns
    m, n = len(given.weights), len(point)
    slopes = _size(program.jacobian())
    sizes = np.maximum(_size(program.values()), np.append(_size(targets), 0))

    unknown = np.isnan(given.magnitudes)
    magnitudes = np.where(unknown, np.abs(point), given.magnitudes)
    if unknown.any():
        relative = _inverse(np.maximum(_largest(m, rows, slopes * magnitudes[columns]), sizes), 0)
        influence = _largest(n, columns, slopes * relative[rows])
        if (unknown & (magnitudes * influence < _NEGLIGIBLE)).any():
            first, second = program.curvatures.rows, program.curvatures.columns
            curvatures = _size(program.hessian(relative)) * (first == second)
            influence = np.maximum(influence, np.sqrt(_largest(n, first, curvatures)))
        at_zero = unknown & (magnitudes * influence < _NEGLIGIBLE)
        magnitudes = np.where(at_zero, _inverse(influence, np.maximum(magnitudes, 1)), magnitudes)

    # The point may lie where an expression is flat, so its size and curvature set floors.
    steepest = _largest(m, rows, slopes * magnitudes[columns])
    if not program.is_constant[-1]:
        first, second = program.curvatures.rows, program.curvatures.columns
        curvatures = _size(program.hessian(np.append(np.zeros(m - 1), 1)))
        bend = (curvatures * magnitudes[first] * magnitudes[second]).max(initial=0)
        steepest[-1] = max(steepest[-1], sizes[-1] / 100, bend / 1e4)
    steepest = np.where(steepest > 0, np.maximum(steepest, sizes / 100), np.maximum(sizes, 1))
    return Scaling(magnitudes, np.where(np.isnan(given.weights), 1 / steepest, given.weights))


def was_too_lax(
    used: Scaling, fresh: Scaling, program: Program, point: Vector, violations: Vector
) -> bool:
    """Whether a solution, found with `used`, may not be one by the `fresh` scaling chosen there."""
    # No further than a weight of one, or an expression that vanishes there would never pass.
    weights = np.minimum(fresh.weights, np.maximum(used.weights, 1))
    stricter = weights / used.weights
    if ((stricter[:-1] > 10) & (violations * weights[:-1] > 1e-8)).any():
        return True
    growth = (np.minimum(np.abs(point), fresh.magnitudes) / used.magnitudes).max(initial=1)
    return not program.is_constant[-1] and stricter[-1] * growth > _DRIFT
