"""How well a least-squares fit knows its inputs, from its slopes and errors."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtrc, stdtrit

CONFIDENCE = 0.95
# Variance inflations: at the first, the others mimic an input with a correlation of 0.98.
_CONFOUNDED, _UNDETERMINED = 25.0, 1e7
_SMALLEST = 1e-6  # singular value of slopes scaled to length one; below it lies rounding
_LEAST_FREEDOM = 0.5
_MANY = 1e6


class Spread(NamedTuple):
    """`errors` and `half_widths` are infinite for an input that the data do not determine.

    `scatter` is each column's, over its deviation, or None where it cannot be estimated.
    """

    errors: Any
    half_widths: Any
    correlations: Any
    confounded: list[list[int]]
    scatter: dict[str, float | None]
    overridden: list[str]


def spread(
    slopes: Any, errors: Any, columns: Sequence[str], stated: Collection[str], floors: Any
) -> Spread:
    """`slopes` J and `errors` r are weighted, with a row for each reading, which `columns` names.

    The covariance is J⁺ V J⁺ᵀ. V holds each column's own variance, Σr² / Σ(1 − leverage), so that
    a wrong guess at the weights does not falsify it. A `stated` column keeps a variance of one,
    unless a chi-squared test at 5 % rejects that. The degrees of freedom of Student's t are
    Satterthwaite's. `floors` are the least errors that the numerics resolve.
    """
    lengths = np.linalg.norm(slopes, axis=0)
    count, names = len(lengths), np.array(columns)
    # Rows of zeros give a direction that no reading sees a singular value too.
    padded = np.vstack([slopes / lengths, np.zeros((count, count))])
    left, singular, right = np.linalg.svd(padded, full_matrices=False)
    left = left[: len(errors)] * (singular > _SMALLEST)
    directions = right.T / np.maximum(singular, _SMALLEST)
    inverse, leverage = directions @ left.T, np.sum(left**2, axis=1)

    covariance, spread_of_variance = np.zeros((count, count)), np.zeros(count)
    scatter: dict[str, float | None] = {}
    overridden = []
    for name in dict.fromkeys(columns):
        rows = names == name
        squares, freedom = np.sum(errors[rows] ** 2), np.sum(1 - leverage[rows])
        is_estimated = freedom >= _LEAST_FREEDOM
        scatter[name] = float(np.sqrt(squares / freedom)) if is_estimated else None
        if name in stated and is_estimated:
            is_estimated = chdtrc(freedom, squares) < 1 - CONFIDENCE
            overridden += [name] if is_estimated else []
        variance = max(squares / freedom, np.mean(floors[rows] ** 2)) if is_estimated else 1.0
        part = variance * inverse[:, rows] @ inverse[:, rows].T
        covariance += part
        spread_of_variance += np.diag(part) ** 2 / (max(freedom, 1.0) if is_estimated else _MANY)

    variances, plain = np.diag(covariance), directions @ directions.T
    inflation = np.diag(plain)
    is_open = inflation > _UNDETERMINED
    standard = np.where(is_open, np.inf, np.sqrt(variances) / lengths)
    factor = stdtrit(variances**2 / spread_of_variance, (1 + CONFIDENCE) / 2)
    correlations = _correlations(plain if is_open.any() else covariance)
    groups = _groups(_correlations(plain), inflation > _CONFOUNDED)
    return Spread(standard, factor * standard, correlations, groups, scatter, overridden)


def _correlations(covariance: Any) -> Any:
    deviations = np.sqrt(np.diag(covariance))
    return np.clip(covariance / np.outer(deviations, deviations), -1, 1)


def _groups(correlations: Any, is_confounded: Any) -> list[list[int]]:
    """Each confounded input with those it trades against, joined where they overlap."""
    groups: list[set[int]] = []
    for j in np.flatnonzero(is_confounded).tolist():
        strength = np.abs(correlations[j])
        strength[j] = 0
        group = {j, *np.flatnonzero(strength >= 0.8 * strength.max()).tolist()}
        joined = group.union(*(other for other in groups if other & group))
        groups = [other for other in groups if not other & group] + [joined]
    return sorted(map(sorted, groups))
