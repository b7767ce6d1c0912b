"""One stage matched to its duty in floats: the first guess, and the points of a map."""

import math
from collections.abc import Callable, Collection
from typing import NamedTuple

from scipy.optimize import brentq

from ...properties.errors import PropertyError
from ...properties.model import FluidModel
from ...properties.sound import speed_of_sound
from ..errors import NoSolution
from ..stream import Stream
from .meanline import MeanLine
from .options import DEEP_SURGE, NESTED, Impeller, Physics
from .sizing import design_flow_coefficient, shaped
from .triangles import Duty

_RPM = 30 / math.pi
_SETTLED, _MOST_PASSES = 1e-9, 60
_SLOWEST, _FASTEST = 1e-3, 1500.0  # m/s at the tip


class OperatingPoint(NamedTuple):
    line: MeanLine
    inlet: Stream
    outlet: Stream


def _conditions(point: OperatingPoint) -> str:
    duty = point.line.duty
    return f"{duty.flow:.4g} kg/s at {duty.speed * _RPM:.5g} rpm"


def check_surge(point: OperatingPoint, label: str) -> None:
    """Raise NoSolution if the flow is so far below the stall line that none is steady."""
    if point.line.surge_margin(DEEP_SURGE) < 0:
        least = point.inlet.flow * (1 - point.line.surge_margin())
        raise NoSolution(
            "surge",
            f"The {label} is beyond surge with {_conditions(point)}: it stalls below about "
            f"{least:.3g} kg/s. Raise the flow, lower the speed or the pressure, or take a "
            "narrower impeller.",
        )


def check_choke(point: OperatingPoint, label: str) -> None:
    """Raise NoSolution if the impeller cannot pass the flow, or cannot be built."""
    line, inlet, impeller = point.line, point.inlet, point.line.impeller
    advice = "Lower the flow, or take a larger impeller"
    if (margin := line.choke_margin(inlet.pressure)) < 0:
        reason = f"its throat is sonic at {inlet.flow * (1 + margin):.4g} kg/s"
    elif line.eye_drops[0] >= 0.99 * inlet.pressure:
        reason = "its eye takes all the suction pressure"
    elif line.head < -1e-3:
        reason, advice = "it gives no head", "Lower the flow, or raise the speed"
    elif impeller.eye_tip_diameter >= impeller.impeller_diameter:
        reason = (
            f"an eye of {impeller.eye_tip_diameter * 1e3:.4g} mm does not fit into an impeller of "
            f"{impeller.impeller_diameter * 1e3:.4g} mm"
        )
        advice = "Take a larger and slower impeller"
    else:
        for small, large in NESTED:
            if (size := getattr(impeller, small)) >= (room := getattr(impeller, large)):
                raise NoSolution(
                    "out of range",
                    f"The {label} cannot be built for {_conditions(point)}: its {small} of "
                    f"{size * 1e3:.3g} mm would exceed its {large} of {room * 1e3:.3g} mm. "
                    "Change the speed or the diameter, or take a fixed efficiency.",
                )
        return
    message = f"The {label} is beyond choke with {_conditions(point)}: {reason}. {advice}."
    raise NoSolution("choked", message)


class Matcher:
    """A stage at one suction state. The `generated` dimensions follow the duty.

    Its methods raise NoSolution or PropertyError, but leave `check_surge` to the caller.
    """

    def __init__(
        self,
        fluid: FluidModel,
        inlet: Stream,
        impeller: Impeller,
        physics: Physics,
        label: str = "stage",
        generated: Collection[str] = (),
    ) -> None:
        if inlet.flow <= 0:
            message = f"The {label} is beyond surge: it has no flow. Recycling is not modelled."
            raise NoSolution("surge", message)
        self.fluid, self.inlet, self.impeller, self.physics = fluid, inlet, impeller, physics
        self.label, self.generated, self.tip_pressure = label, generated, inlet.pressure
        _, density, self.entropy, viscosity = self._state(inlet.pressure, inlet.enthalpy)
        sound = speed_of_sound(lambda p, h: self._state(p, h)[1], inlet.pressure, inlet.enthalpy)
        self.duty = Duty(inlet.flow, math.nan, density, density, viscosity, sound)

    def _state(self, pressure: float, enthalpy: float) -> list[float]:
        return self.fluid.state_derivatives(pressure, enthalpy)[:4, 0].tolist()

    def _line(self, impeller: Impeller, speed: float, outlet_density: float) -> MeanLine:
        duty = self.duty._replace(speed=speed, outlet_density=outlet_density)
        return MeanLine(shaped(impeller, duty, self.physics, self.generated), duty, self.physics)

    def _settled(
        self, step: Callable[[float], tuple[MeanLine, float]], density: float
    ) -> OperatingPoint:
        """Repeat `step`, from an outlet density to a mean line and a pressure, until they agree."""
        last = None
        for _ in range(_MOST_PASSES):
            line, pressure = step(density)
            outlet = Stream(self.inlet.flow, pressure, self.inlet.enthalpy + line.enthalpy_rise)
            point = OperatingPoint(line, self.inlet, outlet)
            try:
                temperature, _, entropy, _ = self._state(pressure, outlet.enthalpy)
                static = line.tip_state(outlet.enthalpy, entropy, temperature)
                self.tip_pressure = self._pressure_at(*static, self.tip_pressure)
                self.tip_density = self._state(self.tip_pressure, static[0])[1]
            except PropertyError:
                check_choke(point, self.label)
                check_surge(point, self.label)
                raise
            miss = self.tip_density - density
            if abs(miss) < _SETTLED * density:
                check_choke(point, self.label)
                return point
            slope = (miss - last[1]) / (density - last[0]) if last else -1.0
            last = density, miss
            density = max(density + miss / min(max(-slope, 0.3), 3.0), density / 2)
        check_choke(point, self.label)
        check_surge(point, self.label)
        message = f"The {self.label} is beyond choke with {_conditions(point)}: no steady flow"
        raise NoSolution("choked", f"{message} leaves its impeller. Lower the flow, or widen it.")

    def _pressure_at(self, enthalpy: float, entropy: float, pressure: float) -> float:
        """By Newton's method from `pressure`, since T ds = −dp/ρ at constant enthalpy."""
        for _ in range(_MOST_PASSES):
            temperature, density, found, _ = self._state(pressure, enthalpy)
            change = density * temperature * (found - entropy) / pressure
            pressure *= 1 + change if change > 0 else math.exp(max(change, -1.0))
            if abs(change) < _SETTLED:
                break
        return pressure

    def at_speed(self, speed: float) -> OperatingPoint:
        """The pressure follows."""
        pressure = self.inlet.pressure

        def step(density: float) -> tuple[MeanLine, float]:
            nonlocal pressure
            line = self._line(self.impeller, speed, density)
            if self.physics.as_published:
                return line, self.inlet.pressure + max(line.published_pressure_rise, 0.0)
            try:
                ideal = self.inlet.enthalpy + max(line.head, 0.0)
                pressure = self._pressure_at(ideal, self.entropy, pressure)
            except PropertyError:
                check_surge(OperatingPoint(line, self.inlet, self.inlet), self.label)
                raise
            return line, pressure

        # A gas can give head at its outlet's density though it gives none at its inlet's.
        tip = speed * self.impeller.impeller_diameter / 2
        compression = min(tip / self.duty.speed_of_sound, 2.0) ** 2 / 3
        return self._settled(step, self.duty.inlet_density * (1 + compression))

    def to_pressure(
        self, pressure: float, vary: Callable[[float], tuple[Impeller, float]] | None = None
    ) -> OperatingPoint:
        """The speed follows, or whatever `vary` makes of a tip speed: an impeller and its speed."""
        ideal = self.inlet.enthalpy
        if pressure > self.inlet.pressure:
            ideal = self.fluid.enthalpy_from_entropy(pressure, self.entropy)
        head, rise = max(ideal - self.inlet.enthalpy, 0.0), max(pressure - self.inlet.pressure, 0.0)

        def step(density: float) -> tuple[MeanLine, float]:
            def line(tip: float) -> MeanLine:
                if vary is None:
                    speed = 2 * tip / self.impeller.impeller_diameter
                    return self._line(self.impeller, speed, density)
                impeller, speed = vary(tip)
                return self._line(impeller, speed, density)

            def surplus(tip: float) -> float:
                if self.physics.as_published:
                    return line(tip).published_pressure_rise - rise
                return line(tip).head - head

            low = high = max(math.sqrt(head), 1.0)
            while surplus(high) < 0:
                low, high = high, 1.2 * high
                if high > _FASTEST:
                    raise self._out_of_reach(pressure, line(math.sqrt(2 * head) + 1))
            while surplus(low) > 0 and low > _SLOWEST:
                low, high = low / 1.2, low
            tip = brentq(surplus, low, high, xtol=1e-12) if low > _SLOWEST else low
            return line(tip), pressure

        return self._settled(step, self._state(pressure, ideal)[1])

    def _out_of_reach(self, pressure: float, line: MeanLine) -> NoSolution:
        surges = line.surge_margin() < 0 or "outlet_width" in self.generated
        return NoSolution(
            "surge" if surges else "choked",
            f"The {self.label} cannot raise {self.inlet.flow:.4g} kg/s to {pressure / 1e5:.4g} bar "
            f"at any tip speed: the duty is beyond {'surge' if surges else 'choke'}. Use more "
            f"stages, or a {'smaller and faster' if surges else 'larger'} impeller.",
        )

    def sized_at_speed(self, pressure: float, speed: float) -> OperatingPoint:
        """The diameter follows."""
        return self.to_pressure(
            pressure, lambda tip: (self.impeller._replace(impeller_diameter=2 * tip / speed), speed)
        )

    def sized(self, pressure: float, flow_coefficient: float) -> OperatingPoint:
        """The diameter and the speed follow."""

        def vary(tip: float) -> tuple[Impeller, float]:
            phi = design_flow_coefficient(flow_coefficient, self.duty, tip)
            size = math.sqrt(self.inlet.flow / self.duty.inlet_density / phi / tip)
            return self.impeller._replace(impeller_diameter=size), 2 * tip / size

        return self.to_pressure(pressure, vary)
