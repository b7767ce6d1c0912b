"""The saturation line at many pressures at once, interpolated between exact tables."""

from collections.abc import Callable

import numpy as np

from ..derivatives import Array, Derivatives
from .derivatives import LINE_ROWS

# The nodes are even in u = ln(p/(p_c − p)), in which powers of p and of p_c − p are both smooth.
_SPACING = 0.04
# They end this fraction of the critical pressure below it. Nearer, exact slopes are too noisy.
_GAP = 1e-3

# From the value, slope and curvature at both ends of [0, 1] to a quintic's rising coefficients.
_QUINTIC = np.array(
    [
        [1, 0, 0, -10, 15, -6],
        [0, 1, 0, -6, 8, -3],
        [0, 0, 0.5, -1.5, 1.5, -0.5],
        [0, 0, 0, 10, -15, 6],
        [0, 0, 0, -4, 7, -3],
        [0, 0, 0, 0.5, -1, 0.5],
    ]
)
# From the powers of t to the weight of each of those in the value, the slope and the curvature.
_WEIGHTS = np.stack(
    [_QUINTIC @ np.linalg.matrix_power(np.diag([1, 2, 3, 4, 5], -1), k) for k in range(3)], axis=1
).reshape(-1, 6)


class LineTable:
    """Quintics that match `exact`, which gives the line's tables, at nodes as they are needed."""

    def __init__(
        self, exact: Callable[[Array], Derivatives], triple: float, critical: float
    ) -> None:
        self._exact, self._critical = exact, critical
        self._start = np.log(triple / (critical - triple))
        self._pressures = critical / (1 + np.exp(-np.arange(self._start, -np.log(_GAP), _SPACING)))
        # Derivatives are in the node's number.
        self._nodes = np.full((len(self._pressures), LINE_ROWS, 3), np.nan)

    def __call__(self, pressures: Array) -> Derivatives:
        """From the triple point to just short of the critical point."""
        is_beyond = pressures > self._pressures[-2]
        if not is_beyond.any():
            return self._interpolated(pressures)
        tables = np.empty((len(pressures), LINE_ROWS, 3))
        distinct, places = np.unique(pressures[is_beyond], return_inverse=True)
        tables[is_beyond] = self._exact(distinct)[places]
        tables[~is_beyond] = self._interpolated(pressures[~is_beyond])
        return tables

    def _interpolated(self, pressures: Array) -> Derivatives:
        places = (np.log(pressures / (self._critical - pressures)) - self._start) / _SPACING
        below = places.astype(int)
        ends = np.concatenate([self._at_nodes(below), self._at_nodes(below + 1)], axis=-1)
        powers = np.vander(places - below, 6, increasing=True)
        weights = (powers @ _WEIGHTS.T).reshape(-1, 6, 3)
        slope, bend = self._rates(pressures)
        weights[..., 2] = weights[..., 2] * slope**2 + weights[..., 1] * bend
        weights[..., 1] *= slope
        return ends @ weights

    def _at_nodes(self, numbers: np.ndarray) -> Derivatives:
        if len(new := numbers[np.isnan(self._nodes[numbers, 0, 0])]):
            new = np.unique(new)
            tables, (slope, bend) = (
                self._exact(self._pressures[new]),
                self._rates(self._pressures[new]),
            )
            tables[..., 1] /= slope
            tables[..., 2] = (tables[..., 2] - tables[..., 1] * bend) / slope**2
            self._nodes[new] = tables
        return self._nodes[numbers]

    def _rates(self, pressures: Array) -> tuple[Array, Array]:
        """The first and second derivative of the node's number in pressure, as columns."""
        low, high = 1 / pressures[:, None], 1 / (self._critical - pressures[:, None])
        slope = (low + high) / _SPACING
        return slope, slope * (high - low)
