"""Many states at once, each found from one that is already known: an anchor.

An anchor's own second-order polynomial predicts the temperature and density of a state nearby.
There the equation of state is explicit, and gives a new anchor, which misses the state by the cube
of the step. Within `REACH` of an anchor, its polynomial is the answer.

States are held as records. A record is a table in (p, h): a header, `STATE_ROWS`, and then, in two
phases, the logarithm of each component's molar concentration in the liquid and in the vapour.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .derivatives import Array, Mask, shifted

Indices = NDArray[np.intp]

# The rows of a record, and the columns of its header. The header's reach is `REACH` or zero.
HEADER, T, RHO, X, PHASES = 0, 1, 2, 5, 6
STATE = slice(T, PHASES)
POINT, IS_SPLIT, ITS_REACH = slice(0, 2), 2, 3

# Steps are measured by the change in ln ρ, or by ten times that in ln T. One of this size leaves
# values wrong by about its cube, slopes by its square, and curvatures by itself.
REACH = 1e-5
_NEAR, _LONGEST_STEP, _MOST_STEPS = 0.1, 0.3, 8
# In ln T and ln ρ. So near the critical point, third derivatives are too large for a polynomial.
_CRITICAL_BOX = 1e-3, 0.3
_LEAST_PRESSURE = 2.0  # twice that of any model
# Of the states that have no anchor near, one in this many is flashed to become one.
_SEED_SPACING, _SEEDINGS = 8, 2
# A batch replaces the anchors if it has this share of their number.
_LARGE_SHARE = 0.5
# In J/kg: the difference in enthalpy that is as far as one of 1 in ln p.
_ENTHALPY_SPAN = 1e5


class Memory(NamedTuple):
    """The anchors of the fluid with this `identity`, with this many rows in each record."""

    identity: tuple[float, ...] = ()
    rows: int = PHASES
    records: bytes = b""


class Region:
    """Where states are clear of every boundary, so that all within `REACH` are of their kind.

    `densities` rise along the edge of the two-phase region, closely enough for straight lines in
    the logarithms. `limits` are the highest pressure, temperature and density.
    """

    def __init__(
        self,
        densities: Array,
        temperatures: Array,
        critical: tuple[float, float],
        limits: tuple[float, float, float],
        triple_pressure: float,
        freezing_temperature: Callable[[float], float],
    ) -> None:
        self._edge = x, y = np.log(densities), np.log(temperatures)
        self._margin = 3 * REACH * max(1.0, np.abs(np.diff(y) / np.diff(x)).max())
        self._critical = np.log(critical)
        self._limits = 0.99 * np.array(limits)
        # The melting line is concave, so this straight one is warmer at every pressure.
        first, self._thawed = map(freezing_temperature, (triple_pressure, 2 * triple_pressure))
        self._melting_slope = (self._thawed - first) / triple_pressure

    def phase_counts(self, pressures: Array, states: Array) -> Array:
        """For rows of temperature and density: 1 or 2 where the state is clear, and else 0."""
        logs = np.log(states)
        depths = np.interp(logs[:, 1], *self._edge) - logs[:, 0]
        is_clear = (
            (np.abs(depths) > self._margin)
            & (np.abs(logs - self._critical) > _CRITICAL_BOX).any(axis=1)
            & (states < self._limits[1:]).all(axis=1)
            & (pressures < self._limits[0])
            & (pressures > _LEAST_PRESSURE)
            & (states[:, 0] > self._thawed + self._melting_slope * pressures)
        )
        return is_clear * (1.0 + (depths > 0))


def step_sizes(records: Array, steps: Array) -> Array:
    """How far these steps in (p, h) take each record, to first order."""
    (a, b), t, rho = steps.T, records[:, T].T, records[:, RHO].T
    return np.maximum(
        10 * np.abs((t[1] * a + t[2] * b) / t[0]), np.abs((rho[1] * a + rho[2] * b) / rho[0])
    )


def towards(records: Array, steps: Array, sizes: Array) -> Array:
    """The values of these rows after steps of these sizes, shortened where they are too long."""
    return shifted(records, steps * np.minimum(1.0, _LONGEST_STEP / sizes)[:, None])[..., 0]


def predicted(record: Array, pressure: float, enthalpy: float) -> list[float]:
    """A record's values at a point, or as they are if that is too far. The header's is nan."""
    header, *rows = record.tolist()
    a, b = pressure - header[0], enthalpy - header[1]
    if not all(abs(row[1] * a + row[2] * b) < _NEAR * row[0] for row in rows[:2]):
        a = b = 0.0
    values = [
        y + (y_a + y_aa * a / 2 + y_ab * b) * a + (y_b + y_bb * b / 2) * b
        for y, y_a, y_b, y_aa, y_ab, y_bb in rows
    ]
    is_sound = all(abs(values[i] / rows[i][0] - 1) < _LONGEST_STEP for i in range(2))
    return [math.nan, *(values if is_sound else (row[0] for row in rows))]


class _Finder:
    """Finds the nearest of some records."""

    def __init__(self, records: Array) -> None:
        from scipy.spatial import KDTree

        self._records, self._tree = records, KDTree(self._scaled(records[:, HEADER, POINT]))

    @staticmethod
    def _scaled(points: Array) -> Array:
        scaled = np.column_stack([np.log(points[:, 0]), points[:, 1] / _ENTHALPY_SPAN])
        return np.where(np.abs(scaled) < 1e3, scaled, 0.0)  # the flash will refuse the others

    def nearest(self, points: Array) -> Array:
        return self._records[self._tree.query(self._scaled(points))[1]]


class Anchored(ABC):
    """Finds the records of states. A fluid supplies the equations. Not thread-safe."""

    def __init__(self, components: int, identity: tuple[float, ...]) -> None:
        self._rows, self._identity = PHASES + 2 * components, identity
        self.forget()

    @abstractmethod
    def _make_region(self) -> Region: ...

    @abstractmethod
    def _one_phase(self, states: Array) -> Array:
        """For rows of temperature and density, the header and `STATE_ROWS` of one phase."""

    @abstractmethod
    def _two_phases(self, points: Array, starts: Array) -> tuple[Mask, Array]:
        """Which of these points are readily found to have two phases, and their records."""

    @abstractmethod
    def _flashed(self, pressure: float, enthalpy: float, near: Array | None) -> Array:
        """The record of any state, whatever the start. Raises PropertyError if there is none."""

    @property
    def memory(self) -> Any:
        has_splits = self._anchors[:, HEADER, IS_SPLIT].any()
        rows = self._rows if has_splits else PHASES
        return Memory(self._identity, rows, self._anchors[:, :rows].tobytes())

    @memory.setter
    def memory(self, memory: Any) -> None:
        if memory.identity != self._identity:  # another fluid's anchors would pass for answers
            memory = Memory()
        stored = np.frombuffer(memory.records).reshape(-1, memory.rows, 6)
        anchors = np.zeros((len(stored), self._rows, 6))
        anchors[:, : memory.rows] = stored
        self._keep(anchors)
        self._drop_caches()

    def forget(self) -> None:
        self.memory = Memory()

    @abstractmethod
    def _drop_caches(self) -> None:
        """Drop all else that was found so far."""

    def _keep(self, anchors: Array) -> None:
        self._last_large = -1
        self._anchors, self._recent = anchors, anchors[:0]
        self._finder: _Finder | None = None

    @cached_property
    def _region(self) -> Region:
        return self._make_region()

    def _records(self, points: Array) -> Array:
        """For rows of pressure and enthalpy."""
        with np.errstate(all="ignore"):  # whatever is not a number goes to the flash
            if len(self._anchors):
                found = self._starts(points)
                steps = points - found[:, HEADER, POINT]
                is_reached = step_sizes(found, steps) <= found[:, HEADER, ITS_REACH]
                missed = np.flatnonzero(~is_reached)
            else:
                found, missed = np.zeros((len(points), self._rows, 6)), np.arange(len(points))
            if len(missed):
                self._solve(found, points, missed)
        # A solver asks for its states again and again. Other batches must not displace those.
        count, held = len(points), len(self._anchors)
        if count in (held, self._last_large) or count >= held / _LARGE_SHARE**2:
            self._keep(found)
        else:
            self._recent = found
            self._last_large = count if count >= _LARGE_SHARE * held else self._last_large
        records = shifted(found, points - found[:, HEADER, POINT])
        records[:, HEADER] = found[:, HEADER]
        records[:, HEADER, POINT] = points
        return records

    def _starts(self, points: Array) -> Array:
        if len(points) == len(self._anchors):  # a solver asks for the same states in turn
            return self._anchors.copy()
        self._finder = self._finder or _Finder(self._anchors)
        starts = self._finder.nearest(points)
        if len(points) == len(self._recent):  # one unit may be iterating by itself
            kept, recent = (
                step_sizes(each, points - each[:, HEADER, POINT]) for each in (starts, self._recent)
            )
            starts[recent < kept] = self._recent[recent < kept]
        return starts

    def _solve(self, found: Array, points: Array, missed: Indices) -> None:
        """Replace these records, which are starts or blank, by anchors that reach their points."""
        left = self._refine(found, points, missed) if len(self._anchors) else missed
        for _ in range(_SEEDINGS):
            if len(left) <= _SEED_SPACING:
                break
            sizes = step_sizes(found[left], points[left] - found[left, HEADER, POINT])
            far = left[~(sizes < _NEAR)]
            if len(far) <= _SEED_SPACING:
                break
            seeds, others = far[::_SEED_SPACING], np.delete(far, np.s_[::_SEED_SPACING])
            self._flash_each(found, points, seeds)
            near = left[sizes < _NEAR]
            found[others] = _Finder(np.delete(found, others, axis=0)).nearest(points[others])
            left = np.append(near, self._refine(found, points, others))
        self._flash_each(found, points, left)
        counts = self._region.phase_counts(points[missed, 0], found[missed, T : RHO + 1, 0])
        found[missed, HEADER, ITS_REACH] = REACH * (counts == 1 + found[missed, HEADER, IS_SPLIT])

    def _flash_each(self, found: Array, points: Array, chosen: Indices) -> None:
        last = None
        for i, (pressure, enthalpy) in zip(chosen.tolist(), points[chosen].tolist(), strict=True):
            start = found[i] if found[i, T, 0] else last
            found[i] = last = self._flashed(pressure, enthalpy, start)

    def _refine(self, found: Array, points: Array, chosen: Indices) -> Indices:
        """Solve what can be solved in arrays. Returns the others, which keep their starts."""
        is_left = np.zeros(len(points), dtype=bool)
        is_left[chosen] = True
        anchors, targets = found[chosen, : RHO + 1], points[chosen]
        steps = targets - anchors[:, HEADER, POINT]
        sizes = step_sizes(anchors, steps)
        for _ in range(_MOST_STEPS):
            states = towards(anchors[:, T : RHO + 1], steps, sizes)
            # Outside the two-phase region a point has one root, and that is the stable one.
            is_one = self._region.phase_counts(targets[:, 0], states) == 1
            chosen, targets = chosen[is_one], targets[is_one]
            if not len(chosen):
                break
            anchors = self._one_phase(states[is_one])
            steps = targets - anchors[:, HEADER, POINT]
            sizes = step_sizes(anchors, steps)
            # Heat must warm a phase, and pressure compress it.
            is_stable = (anchors[:, T, 2] > 0) & (anchors[:, RHO, 1] > 0)
            is_done = is_stable & (sizes <= REACH)
            done = chosen[is_done]
            found[done, :PHASES], found[done, PHASES:], is_left[done] = anchors[is_done], 0, False
            going = np.flatnonzero(is_stable & ~is_done)
            if not len(going):
                break
            chosen, targets, anchors = chosen[going], targets[going], anchors[going]
            steps, sizes = steps[going], sizes[going]
        left = np.flatnonzero(is_left)
        if len(left):
            is_split, records = self._two_phases(points[left], found[left])
            found[left[is_split]] = records
            left = left[~is_split]
        return left
