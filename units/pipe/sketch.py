"""A rough profile along a duct in a few implicit steps, from which Newton's method starts.

It leaves out acceleration, so it tells only of a line that clearly runs out of pressure.
"""

import math
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...properties.errors import PropertyError
from ..stream import Stream, guess
from .inline_devices import InlineDevice
from .span_flow import HEAT_CAPACITY, SpanFlow, flows_of

_STEPS = 10  # along the whole duct
_LEAST_RATIO = 0.6  # of the pressure after a step to that before it
_LIKE_FORCE = 0.03  # of the pressure, over a step
_LARGE_HEAT = 1e4  # J/kg. A step that passes more might overshoot the outside temperature.


class _Step(NamedTuple):
    """Along a span, or across a `jump` at its end."""

    flow: SpanFlow
    end: float
    length: float
    tilt: float
    warmth: float  # at its end
    jump: InlineDevice | None = None


class Sketch:
    """`pressures` and `enthalpies` stand before each step and after the last.

    They start out as those of the inlet, with the work of gravity added to the enthalpy. The inlet
    is where the stream comes in, so that of a negative flow is the duct's outlet.
    """

    def __init__(self, duct: Any, t: float, inlet: Stream) -> None:
        self._duct, self._t, self._flow = duct, t, inlet.flow
        guess(duct.properties_in[t].flow_mass, inlet.flow)
        self._fluid, self._back_way = duct.fluid.at(t), duct.runs_backwards(inlet.flow)
        self._flows, self._steps = flows_of(duct, t), list[_Step]()
        # By each span's start: its first station, and the positions of all.
        self._stations: dict[float, tuple[int, Any]] = {}
        for part in duct.in_turn(self._back_way):
            if isinstance(part, InlineDevice):
                self._steps.append(_Step(self._flows[0], part.position, 0.0, 0.0, 0.0, part))
                continue
            flow, (start, end, *_) = next(x for x in self._flows if x.span is part), part
            x = np.linspace(
                start, end, math.ceil(min(_STEPS, duct.config.segments) * (end - start)) + 1
            )
            self._stations[start] = len(self._steps), x
            rows = np.column_stack([x, *duct.route.shapes(x)]).tolist()
            for (a, top, _), (b, base, warmth) in pairwise(rows[::-1] if self._back_way else rows):
                self._steps.append(_Step(flow, b, abs(b - a), (base - top) / (b - a), warmth))
        works = (
            step.flow.conditions.gravity_work * step.tilt * step.length for step in self._steps
        )
        self.enthalpies = np.cumsum([inlet.enthalpy, *works]).tolist()
        self.pressures = [inlet.pressure] * len(self.enthalpies)

    @property
    def passes_heat(self) -> bool:
        return any(flow.relaxation for flow in self._flows)

    def forwards(self, with_pressure: bool = True) -> None:
        """From the inlet. Without `with_pressure`, only enthalpies change. Raises NoSolution."""
        p, h = self.pressures, self.enthalpies
        for i, step in enumerate(self._steps):
            if step.jump:
                after = self._across(step.jump, p[i], h[i]) if with_pressure else (p[i + 1], h[i])
                p[i + 1], h[i + 1] = after
                continue
            force, heat, rows = step.flow.slopes(p[i], h[i], step.warmth, step.tilt)
            if with_pressure:
                # The force grows as friction thins the stream: take it halfway, by the tangent.
                thinning = max(-step.length / 2 * force * rows[1][1] / rows[1][0], 0)
                p[i + 1] = p[i] + step.length * force * (1 + thinning)
                if p[i + 1] < _LEAST_RATIO * p[i]:
                    raise self._duct.choked(step.end, p[i])
            # The heat is that at the step's end, by the temperature's tangent.
            conductance, (_, by_p, by_h, *_) = step.flow.relaxation * HEAT_CAPACITY, rows[0]
            heat -= conductance * by_p * (p[i + 1] - p[i])
            h[i + 1] = h[i] + step.length * heat / (1 + step.length * conductance * max(by_h, 0))
            if abs(h[i + 1] - h[i]) > _LARGE_HEAT and step.flow.relaxation:
                outside = step.flow.conditions.outside(step.warmth)
                settled = self._fluid.enthalpy.number(p[i + 1], outside)
                h[i + 1] = sorted((h[i], h[i + 1], settled))[1]
            p[i + 1] = self._fluid_at(p[i + 1], h[i + 1], p[i])

    def backwards(self, outlet_pressure: float) -> None:
        """The pressures, from the outlet. That is the stable way along a boiling column."""
        p, h = self.pressures, self.enthalpies
        p[-1], force = outlet_pressure, 0.0
        self._middles: list[tuple[Any, ...]] = []  # each step, its force, ρ and ∂ρ/∂p
        for i, step in reversed(list(enumerate(self._steps))):
            if step.jump:
                p[i] = p[i + 1] + self._drop(step.jump, p[i + 1], h[i + 1])
                continue
            # The midpoint rule. The last step's force finds the middle, unless that has changed.
            for _ in range(3):
                middle = self._back(p[i + 1], step.length / 2 * force, h[i])
                found = step.flow.slopes(middle, (h[i] + h[i + 1]) / 2, step.warmth, step.tilt)
                last, force = force, found[0]
                if step.length * abs(force - last) < _LIKE_FORCE * middle:
                    break
            p[i] = self._back(p[i + 1], step.length * force, h[i])
            self._middles.append((step, force, *found[2][1][:2]))

    def responses(self) -> tuple[float, float]:
        """After `backwards`: the inlet pressure's slopes against the outlet's and the flow."""
        by_pressure, by_flow = 1.0, 0.0
        for step, force, density, compression in self._middles:
            weight = step.flow.conditions.gravity_work * step.tilt
            friction = density * weight - force
            gain = 1 / max(1 + step.length * compression * (weight + friction / density), 0.5)
            own = 2 * friction / abs(self._flow) if self._flow else 0.0
            by_pressure, by_flow = gain * by_pressure, gain * (by_flow + step.length * own)
        return by_pressure, by_flow

    def _back(self, pressure: float, rise: float, enthalpy: float) -> float:
        return self._fluid_at(max(pressure - rise, _LEAST_RATIO * pressure), enthalpy, pressure)

    def _fluid_at(self, pressure: float, enthalpy: float, otherwise: float) -> float:
        """The pressure, unless the stream would freeze there."""
        model = self._fluid.fluid_model
        with suppress(PropertyError):
            if pressure < 2 * model.triple_pressure:
                model.state_derivatives(pressure, enthalpy)
            return pressure
        return otherwise

    def _across(self, jump: InlineDevice, p: float, h: float) -> tuple[float, float]:
        return jump.cross(self._duct, self._t, Stream(self._flow, p, h))[1:]

    def _drop(self, jump: InlineDevice, p: float, h: float) -> float:
        """Over a downhole choke, whose law takes the density upstream."""
        drop = 0.0
        for _ in range(3 if jump.device else 0):
            density = self._fluid.density.number(p + drop, h)
            drop = jump.drop(self._duct, self._t, self._flow, density)
        return drop

    def write(self) -> tuple[Stream, Stream]:
        """Make it the variables' guess, on an even mesh. Returns the inlet and the outlet."""
        duct, t, states = self._duct, self._t, np.array([self.pressures, self.enthalpies])
        duct.mesh.spread(t)
        positions = duct.mesh.positions(t)
        for span, nodes in zip(duct.spans, duct.mesh.spans, strict=True):
            first, x = self._stations[span.start]
            known = states[:, first : first + len(x)][:, :: -1 if self._back_way else 1]
            duct.guess_states(t, nodes, *(np.interp(positions[nodes], x, row) for row in known))
        for i, step in enumerate(self._steps):
            if step.jump:
                duct.guess_states(t, [step.jump.node - self._back_way], *states[:, [i + 1]])
        inlet, outlet = (Stream(self._flow, *states[:, end].tolist()) for end in (0, -1))
        duct.guess_ends(t, inlet, outlet)
        return inlet, outlet
