"""A mixture of fixed composition, as the rest of co2chain sees it."""

import math
from collections.abc import Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..coverage import has_glide
from ..derivatives import Compiled, Derivatives, one_by_one
from ..errors import PropertyError
from ..model import PhaseEnvelope, Point, Portion, State, check_vapor_fraction, state_of
from ..pure.derivatives import BOILING_BAND
from ..pure.span_wagner import SpanWagner
from ..pure.thermal import lever, logarithm
from .cache import cached
from .edges import Edges
from .envelope import Envelope
from .equation import molar_mass
from .flash import Flash
from .kernels import (
    ENTHALPY,
    ENTHALPY_UNIT,
    ENTROPY,
    ENTROPY_UNIT,
    FRACTION,
    PRESSURE,
    TEMPERATURE,
    thermal_kernel,
)
from .newton import ENTHALPY_ROW, FRACTION_ROW, Array, Newton, Phase, Split
from .tracing import MAX_PRESSURE, trace


class MixtureFluid:
    """Implements `FluidModel`, for the mole fractions that `dry_fractions` gives.

    Two phases mix homogeneously: 1/μ = x/μ_v + (1 − x)/μ_l, each phase with its own composition.
    """

    def __init__(self, fractions: Mapping[str, float], model: str) -> None:
        self._arguments = dict(fractions), model
        self._co2 = SpanWagner()
        self._newton = newton = Newton(model, fractions)
        freezing = self._co2.freezing_temperature
        traced = cached("envelope", self._arguments, lambda: trace(newton, freezing))
        tables = {name: np.array(rows) for name, rows in traced.items()}
        self._envelope = envelope = Envelope(tables["values"], tables["slopes"], freezing)
        self._flash = Flash(newton, envelope, tables["seeds"], tables["seed_measures"], freezing)
        # Several properties of one state are often asked for in turn.
        self._solved = lru_cache(maxsize=1024)(self._solve)
        self._at_vapor_fraction = lru_cache(maxsize=64)(self._find_vapor_fraction)
        self.molar_mass = molar_mass(model, fractions)
        self.max_pressure, self._has_glide = MAX_PRESSURE, has_glide(fractions)
        self.triple_pressure = self._co2.triple.pressure
        self.critical_pressure, self.critical_temperature = envelope.point(envelope.critical)
        self.cricondenbar = envelope.point(envelope.cricondenbar)[0]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments

    @cached_property
    def _edges(self) -> Edges:
        return Edges(self._envelope)

    @property
    def memory(self) -> Any:
        return None

    @memory.setter
    def memory(self, memory: Any) -> None:
        self.forget()

    def states(self, pressures: Array, enthalpies: Array) -> list[State]:
        return list(map(self.state, map(float, pressures), map(float, enthalpies)))

    def forget(self) -> None:
        self._flash.forget()
        self._solved.cache_clear()
        self._at_vapor_fraction.cache_clear()

    def state(self, pressure: float, enthalpy: float) -> State:
        found, derivatives = self._solved(float(pressure), float(enthalpy))
        return state_of(self, pressure, enthalpy, derivatives, isinstance(found, Split))

    def phases(self, pressure: float, enthalpy: float) -> list[Portion]:
        found = self._solved(float(pressure), float(enthalpy))[0]
        feed, model = self._arguments
        if isinstance(found, Phase):
            return [Portion(1.0, math.exp(found.log_density) * self.molar_mass, dict(feed))]
        vapor, portions = min(max(float(found.vapor_fraction), 0.0), 1.0), []
        concentrations = np.exp(found.unknowns[1:-1]).reshape(2, -1).tolist()
        for by_mass, each in zip((1 - vapor, vapor), concentrations, strict=True):
            fractions = {name: c / sum(each) for name, c in zip(feed, each, strict=True)}
            mass = molar_mass(model, fractions)
            portions.append(Portion(by_mass * self.molar_mass / mass, sum(each) * mass, fractions))
        return portions

    def enthalpy_from_temperature(self, pressure: float, temperature: float) -> float:
        found = self._at_temperature(pressure, temperature)
        return self._flash.measure(found, ENTHALPY) * ENTHALPY_UNIT

    def enthalpy_from_entropy(self, pressure: float, entropy: float) -> float:
        found = self._flash.at(pressure, ENTROPY, entropy / ENTROPY_UNIT)
        return self._flash.measure(found, ENTHALPY) * ENTHALPY_UNIT

    def enthalpy_from_vapor_fraction(self, pressure: float, vapor_fraction: float) -> float:
        return float(self.enthalpy_at_vapor_fraction_derivatives(pressure, vapor_fraction)[0, 0])

    def bubble_pressure(self, temperature: float) -> float:
        """From the critical temperature to the cricondentherm, this is the upper dew point."""
        return self._flash.on_envelope(self._on_isotherm(temperature, "bubble"))

    def dew_pressure(self, temperature: float) -> float:
        return self._flash.on_envelope(self._on_isotherm(temperature, "dew"))

    def freezing_temperature(self, pressure: float) -> float:
        """That of pure CO2. Impurities lower the fugacity of CO2, so solid forms only colder."""
        return self._co2.freezing_temperature(pressure)

    def phase_envelope(self) -> PhaseEnvelope:
        envelope = self._envelope
        named = envelope.critical, envelope.cricondenbar, envelope.cricondentherm
        points = np.unique([envelope.start, envelope.end, *named, *envelope.nodes])

        def line(start: float, end: float) -> tuple[Point, ...]:
            logs = envelope.spline(points[(start <= points) & (points <= end)])
            return tuple(Point(*map(math.exp, at)) for at in logs[:, [PRESSURE, TEMPERATURE]])

        critical_point, cricondenbar, cricondentherm = (Point(*envelope.point(at)) for at in named)
        return PhaseEnvelope(
            line(envelope.critical, envelope.end)[::-1],
            line(envelope.start, envelope.critical),
            critical_point,
            cricondenbar,
            cricondentherm,
            is_open=envelope.cricondenbar == envelope.end,
        )

    @one_by_one
    def state_derivatives(self, pressure: float, enthalpy: float) -> Derivatives:
        return self._solved(float(pressure), float(enthalpy))[1].copy()

    def _solve(self, pressure: float, enthalpy: float) -> tuple[Phase | Split, Derivatives]:
        found = self._flash.at(pressure, ENTHALPY, enthalpy / ENTHALPY_UNIT)
        return found, self._derivatives_of(found)

    @one_by_one
    def thermal_derivatives(self, pressure: float, enthalpy: float) -> Derivatives:
        (found, derivatives), n = self._solved(float(pressure), float(enthalpy)), self._newton.size
        if isinstance(found, Phase):
            logs = logarithm(derivatives[:2])[[0, *[1] * n]]
            logs[1:, 0] = found.log_density + np.log(self._newton.feed)
            return self._thermal(*logs.ravel())
        logs = self._newton.unknown_derivatives(found)
        liquid, vapor = (self._thermal(*logs[0], *logs[i : i + n].ravel()) for i in (1, 1 + n))
        return lever(liquid, vapor, logs[-1])

    @cached_property
    def _thermal(self) -> Compiled:
        fractions, model = self._arguments
        return Compiled(thermal_kernel(model, tuple(fractions)))

    @one_by_one
    def enthalpy_derivatives(self, pressure: float, temperature: float) -> Derivatives:
        if (ramp := self._ramp(pressure, temperature)) is not None:
            return ramp
        found = self._at_temperature(pressure, temperature)
        _, t_p, t_h, t_pp, t_ph, t_hh = self._derivatives_of(found)[0].tolist()
        # Differentiate T(p, h(p, T)) = T twice.
        h_p, h_t = -t_p / t_h, 1 / t_h
        h_pp = -(t_pp + 2 * t_ph * h_p + t_hh * h_p**2) * h_t
        h_pt, h_tt = -(t_ph + t_hh * h_p) * h_t**2, -t_hh * h_t**3
        enthalpy = self._flash.measure(found, ENTHALPY) * ENTHALPY_UNIT
        return np.array([[enthalpy, h_p, h_t, h_pp, h_pt, h_tt]])

    @one_by_one
    def enthalpy_at_vapor_fraction_derivatives(
        self, pressure: float, vapor_fraction: float
    ) -> Derivatives:
        found = self._at_vapor_fraction(pressure, vapor_fraction)
        return self._newton.split_derivatives(found, FRACTION_ROW, FRACTION, 1.0)[[ENTHALPY_ROW]]

    @one_by_one
    def saturation_derivatives(self, pressure: float) -> Derivatives:
        return self._edges.saturation_derivatives(pressure)

    @one_by_one
    def boundary_derivatives(self, temperature: float) -> Derivatives:
        return self._edges.boundary_derivatives(temperature)

    @one_by_one
    def saturation_pressure_derivatives(self, temperature: float) -> Derivatives:
        return self._edges.saturation_pressure_derivatives(temperature)

    def _derivatives_of(self, found: Phase | Split) -> Derivatives:
        if isinstance(found, Split):
            derivatives = self._newton.split_derivatives(
                found, ENTHALPY_ROW, ENTHALPY, ENTHALPY_UNIT
            )
            return derivatives[:ENTHALPY_ROW]
        derivatives = self._newton.phase_derivatives(found)
        derivatives[FRACTION_ROW, 0] = found.log_density < self._envelope.critical
        return derivatives

    def _at_temperature(self, pressure: float, temperature: float) -> Phase | Split:
        if math.isnan(temperature):
            raise PropertyError("cannot evaluate a state at a temperature of nan")
        return self._flash.at(pressure, TEMPERATURE, math.log(min(max(temperature, 1.0), 1e4)))

    def _find_vapor_fraction(self, pressure: float, vapor_fraction: float) -> Split:
        lowest = self._envelope.point(self._envelope.start)[0]
        check_vapor_fraction(pressure, vapor_fraction, lowest, self.critical_pressure)
        found = self._flash.at_vapor_fraction(pressure, vapor_fraction)
        if not found:
            raise PropertyError(
                f"at {pressure / 1e5:.6g} bar, no state of this mixture above the dry-ice line has "
                f"a vapour fraction of {vapor_fraction:g}"
            )
        return found

    def _ramp(self, pressure: float, temperature: float) -> Derivatives | None:
        """h(p, T) across a band too thin for the solver, as a pure fluid has it."""
        if self._has_glide:
            return None
        cold, warm, bubble, dew = self.saturation_derivatives(pressure)
        middle = (cold + warm) / 2
        if (
            not self.triple_pressure < pressure < self.critical_pressure
            or warm[0] - cold[0] > BOILING_BAND
            or abs(temperature - middle[0]) >= BOILING_BAND
        ):
            return None
        x_t = 1 / (2 * BOILING_BAND)
        x, x_p, x_pp = 0.5 + (temperature - middle[0]) * x_t, -middle[1] * x_t, -middle[2] * x_t
        h, h_p, h_pp = bubble + x * (dew - bubble)
        heat, heat_p, _ = dew - bubble
        h_pp += 2 * x_p * heat_p + x_pp * heat
        return np.array([[h, h_p + x_p * heat, x_t * heat, h_pp, x_t * heat_p, 0.0]])

    def _on_isotherm(self, temperature: float, kind: str) -> Array:
        envelope = self._envelope
        end, top = envelope.end if kind == "bubble" else envelope.start, envelope.cricondentherm
        low, high = envelope.point(end)[1], envelope.point(top)[1]
        if not low - 1e-9 <= temperature <= high:
            raise PropertyError(
                f"the mixture has no {kind} pressure at {temperature:.6g} K: that side of its "
                f"envelope runs from {low:.6g} K to the cricondentherm, {high:.6g} K"
            )
        crossings = envelope.crossings(TEMPERATURE, math.log(temperature))
        wanted = [at for at, rising in crossings if rising == (kind == "dew")]
        return wanted[0] if wanted else envelope.spline(top)
