"""What a pure fluid and a mixture share: all that follows from the records of their states."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from .anchors import (
    HEADER,
    IS_SPLIT,
    ITS_REACH,
    PHASES,
    POINT,
    RHO,
    STATE,
    Anchored,
    T,
    X,
    step_sizes,
)
from .derivatives import Array, Derivatives, Mask, Numbers, lever, logarithm, one_by_one, shifted
from .model import THERMAL_ROWS, Portion, State
from .sound import isentropic_slope

# A temperature this close to saturation (K) stands for a partly boiled state.
BOILING_BAND = 1e-4
_MOST_KNOWN = 16384


class BaseFluid(Anchored):
    """Part of `FluidModel`. Two phases mix homogeneously: 1/μ = x/μ_v + (1 − x)/μ_l."""

    critical_pressure: float
    critical_temperature: float

    def __init__(self, fractions: Mapping[str, float], molar_masses: list[float]) -> None:
        self._fractions, self._molar_masses = dict(fractions), molar_masses
        self.molar_mass = sum(x * m for x, m in zip(fractions.values(), molar_masses, strict=True))
        # A cooler's pressure and temperature often stay as they are from one step to the next.
        self._enthalpy_table = lru_cache(maxsize=1024)(self._find_enthalpy_table)
        identity = self.critical_pressure, self.critical_temperature, *fractions.values()
        super().__init__(len(fractions), identity)

    @abstractmethod
    def _at_temperature(self, pressure: float, temperature: float) -> Array:
        """The record of the stable state, to its temperature's row at least."""

    @abstractmethod
    def _boiling(self, pressure: float, temperature: float) -> Derivatives | None:
        """`SATURATION_ROWS`, if all boils within `BOILING_BAND` of this temperature."""

    @abstractmethod
    def _thermal_of_stream(self, logs: Derivatives) -> Derivatives:
        """`THERMAL_ROWS` of the undivided stream, from tables of ln T and its molar ln ρ."""

    @abstractmethod
    def _thermal_of_phase(self, logs: Derivatives) -> Derivatives:
        """`THERMAL_ROWS` of any phase, from tables of ln T and its ln concentrations."""

    def _drop_caches(self) -> None:
        self._enthalpy_table.cache_clear()
        # A solution's states are asked for again, singly, by its checks and its profiles.
        self._known: dict[tuple[float, ...], Array] = {}
        self._unread: Array | None = None
        self._last: Array | None = None
        self._last_thermal = np.empty((0, 2)), np.empty((0, len(THERMAL_ROWS), 6))

    def state(self, pressure: float, enthalpy: float) -> State:
        return self._state_of(self._record(pressure, enthalpy)[:PHASES, :3].tolist())

    def states(self, pressures: Array, enthalpies: Array) -> list[State]:
        records = self._stack(np.asarray(pressures, float), np.asarray(enthalpies, float))
        self._learn(records)
        return list(map(self._state_of, records[:, :PHASES, :3].tolist()))

    def phases(self, pressure: float, enthalpy: float) -> list[Portion]:
        record = self._record(pressure, enthalpy)
        if not record[HEADER, IS_SPLIT]:
            return [Portion(1.0, float(record[RHO, 0]), dict(self._fractions))]
        vapor, portions = min(max(float(record[X, 0]), 0.0), 1.0), []
        concentrations = np.exp(record[PHASES:, 0]).reshape(2, -1)
        for by_mass, each in zip((1 - vapor, vapor), concentrations, strict=True):
            density, moles = float(each @ self._molar_masses), float(each.sum())
            fractions = dict(zip(self._fractions, (each / moles).tolist(), strict=True))
            portions.append(
                Portion(by_mass * self.molar_mass * moles / density, density, fractions)
            )
        return portions

    def state_derivatives(self, pressure: Numbers, enthalpy: Numbers) -> Derivatives:
        if not isinstance(pressure, np.ndarray):
            return self._record(pressure, enthalpy)[STATE]
        records = self._stack(pressure, enthalpy)
        if len(records) == len(self._anchors):
            self._unread = records
        return records[:, STATE].copy()

    def thermal_derivatives(self, pressure: Numbers, enthalpy: Numbers) -> Derivatives:
        records = self._stack(pressure, enthalpy)
        if not isinstance(pressure, np.ndarray):
            return self._thermal(records)[0]
        points, tables = self._last_thermal
        if len(points) != len(records):
            points, tables = records[:, HEADER, POINT].copy(), self._thermal(records)
        else:
            sizes = step_sizes(records, records[:, HEADER, POINT] - points)
            if (moved := sizes > records[:, HEADER, ITS_REACH]).any():
                points[moved] = records[moved, HEADER, POINT]
                tables[moved] = self._thermal(records[moved])
        self._last_thermal = points, tables
        return shifted(tables, records[:, HEADER, POINT] - points)

    def two_phase_derivatives(
        self, pressure: Numbers, enthalpy: Numbers
    ) -> tuple[Mask, Derivatives]:
        records = self._stack(pressure, enthalpy)
        is_split = records[:, HEADER, IS_SPLIT] > 0
        if not is_split.any():
            return is_split, np.empty((0, 3, 6))
        records = records[is_split]
        logs = records[:, PHASES:].reshape(-1, 2, len(self._fractions), 6)
        concentrations = logs.copy()
        concentrations[..., 0] = 1
        concentrations[..., 3:] += logs[..., [1, 1, 2]] * logs[..., [1, 2, 2]]
        densities = self._molar_masses @ (concentrations * np.exp(logs[..., :1]))
        return is_split, np.concatenate([logarithm(densities), records[:, [X]]], axis=1)

    @one_by_one
    def enthalpy_derivatives(self, pressure: float, temperature: float) -> Derivatives:
        return self._enthalpy_table(float(pressure), float(temperature))

    def _record(self, pressure: Any, enthalpy: Any) -> Array:
        point = float(pressure), float(enthalpy)
        if self._unread is not None:
            self._learn(self._unread)
            self._unread = None
        if (record := self._known.get(point)) is None:
            record = self._last = self._flashed(*point, self._last)
            record.flags.writeable = False
            if len(self._known) > _MOST_KNOWN:
                self._known.clear()
            self._known[point] = record
        return record

    def _stack(self, pressure: Numbers, enthalpy: Numbers) -> Array:
        if isinstance(pressure, np.ndarray):
            return self._records(np.array([pressure, enthalpy], dtype=float).T)
        return self._record(pressure, enthalpy)[None]

    def _learn(self, records: Array) -> None:
        if len(self._known) > _MOST_KNOWN:
            self._known.clear()
        records.flags.writeable = False
        points = map(tuple, records[:, HEADER, POINT].tolist())
        self._known.update(zip(points, records, strict=True))

    def _state_of(self, record: list[list[float]]) -> State:
        (pressure, enthalpy, is_split), (temperature, _, _), density, entropy, viscosity, x = record
        fraction: float | None = x[0]
        if is_split:
            phase, fraction = "two-phase", min(max(x[0], 0.0), 1.0)
        elif pressure < self.critical_pressure:
            phase = "gas" if fraction else "liquid"
        else:
            fraction = None
            phase = "dense" if temperature < self.critical_temperature else "supercritical"
        speed_of_sound = 1 / math.sqrt(isentropic_slope(density))
        rest = entropy[0], viscosity[0], speed_of_sound, fraction, phase
        return State(pressure, temperature, density[0], enthalpy, *rest)

    def _thermal(self, records: Array) -> Derivatives:
        logs, is_split = logarithm(records[:, T : RHO + 1]), records[:, HEADER, IS_SPLIT] > 0
        logs[:, 1, 0] -= math.log(self.molar_mass)
        if not is_split.any():
            return self._thermal_of_stream(logs)
        tables = np.empty((len(records), len(THERMAL_ROWS), 6))
        if not is_split.all():
            tables[~is_split] = self._thermal_of_stream(logs[~is_split])
        liquid, vapor = (
            self._thermal_of_phase(np.concatenate([logs[is_split, :1], phase], axis=1))
            for phase in np.split(records[is_split, PHASES:], 2, axis=1)
        )
        tables[is_split] = lever(liquid, vapor, records[is_split, X : X + 1])
        return tables

    def _find_enthalpy_table(self, pressure: float, temperature: float) -> Derivatives:
        if (saturation := self._boiling(pressure, temperature)) is not None:
            table = _ramp(saturation, temperature)
        else:
            header, row = self._at_temperature(pressure, temperature)[: T + 1].tolist()
            _, t_p, t_h, t_pp, t_ph, t_hh = row
            # Differentiate T(p, h(p, T)) = T twice.
            h_p, h_t = -t_p / t_h, 1 / t_h
            h_pp = -(t_pp + 2 * t_ph * h_p + t_hh * h_p**2) * h_t
            h_pt, h_tt = -(t_ph + t_hh * h_p) * h_t**2, -t_hh * h_t**3
            table = np.array([[header[1], h_p, h_t, h_pp, h_pt, h_tt]])
        table.flags.writeable = False
        return table


def _ramp(saturation: Derivatives, temperature: float) -> Derivatives:
    """h(p, T) jumps at saturation. A steep ramp lets a set temperature hold a boiling stream."""
    cold, warm, bubble, dew = saturation
    middle, x_t = (cold + warm) / 2, 1 / (2 * BOILING_BAND)
    x, x_p, x_pp = 0.5 + (temperature - middle[0]) * x_t, -middle[1] * x_t, -middle[2] * x_t
    h, h_p, h_pp = bubble + x * (dew - bubble)
    heat, heat_p, _ = dew - bubble
    h_pp += 2 * x_p * heat_p + x_pp * heat
    return np.array([[h, h_p + x_p * heat, x_t * heat, h_pp, x_t * heat_p, 0.0]])
