"""Adaptive marching along a duct: the first guess, and the check on the mesh."""

from bisect import bisect_left
from itertools import pairwise
from typing import Any

import numpy as np

from ...properties.constants import ENTHALPY_SCALE, PRESSURE_SCALE
from ...properties.errors import PropertyError
from ..errors import NoSolution
from ..numerics.integration import CHOKING_MACH, Choked, Stopped, integrate
from ..numerics.mesh import Array
from ..stream import Stream
from .balances import gradients, mach_squared
from .inline_devices import InlineDevice
from .route import Line, Span

HEAT_CAPACITY = 2000.0  # J/kg/K; typical, to judge stiffness only


class SpanTrace:
    """The stream along one span. Heights and temperatures are straight between its `corners`."""

    def __init__(self, duct: Any, t: float, span: Span, inlet: Stream) -> None:
        route, self._duct, self._section = duct.route, duct, span.section
        self.conditions = c = duct.numbers(t, inlet.flow, span.section)
        self.relaxation = c.coefficient * c.exposure / HEAT_CAPACITY
        self._laws = duct.friction.number, duct.nusselt.number if span.section.layers else None
        inner = {x for line in route.lines() for x in line.corners if span.start < x < span.end}
        self.corners = x = [span.start, *sorted(inner), span.end]
        self.heights = Line(x, list(map(route.descent or float, x)), 0)
        outside = route.temperature or route.descent
        self._warmths = Line(x, list(map(outside, x)), 0) if outside else float
        self._pieces: list[Any] = []
        state, stiff = list(inlet[1:]), self.relaxation > 100
        for start, end in pairwise(x):
            tilt = (self.heights(end) - self.heights(start)) / (end - start)
            piece = integrate(
                self._marching(tilt),
                state,
                (PRESSURE_SCALE / 10, ENTHALPY_SCALE),
                stiff,
                1e-6 if stiff and not self._pieces else 0.02,
                (start, end),
            )
            self._pieces.append(piece)
            state = piece(end).tolist()
        self.outlet = Stream(inlet.flow, *state)

    def slopes(self, position: float, p: float, h: float, tilt: float) -> tuple[Any, ...]:
        """The two `gradients`, and the density with its derivatives."""
        c = self.conditions
        at, density = self._duct.local(c, self._section, p, h, self._warmths(position), tilt)
        return *gradients(c, at, *self._laws), density

    def _marching(self, tilt: float) -> Any:
        flux = self.conditions.flux

        def slopes(position: float, p: float, h: float) -> tuple[float, float]:
            force, heat, density = self.slopes(position, p, h, tilt)
            if (squared := mach_squared(density, flux)) >= CHOKING_MACH**2:
                raise Choked
            v = 1 / density[0]
            v_p, v_h = -density[1] * v * v, -density[2] * v * v
            acceleration = flux**2 * (v_p * force + v_h * heat) / (1 - squared)
            return force - acceleration, heat - v * acceleration

        return slopes

    def __call__(self, positions: Array) -> Array:
        """A row of pressures and one of enthalpies, at rising positions."""
        if len(self._pieces) == 1:
            return self._pieces[0](positions)
        groups = np.split(positions, np.searchsorted(positions, self.corners[1:-1]))
        pairs = zip(self._pieces, groups, strict=True)
        return np.hstack([piece(group) for piece, group in pairs if group.size])


class Trace:
    """The stream along a whole duct. Raises NoSolution where it cannot go on."""

    def __init__(self, duct: Any, t: float, inlet: Stream) -> None:
        self.spans: list[SpanTrace] = []
        self.after_jumps: dict[int, Stream] = {}  # by node
        self._ends, stream = [span.end for span in duct.spans], inlet
        for span in duct.spans:
            try:
                self.spans.append(SpanTrace(duct, t, span, stream))
            except Stopped as stop:
                if isinstance(stop.reason, PropertyError):
                    raise duct.unreachable(stop.reason, stop.position) from None
                raise duct.choked(stop.position, stop.state[0]) from None
            stream = self.spans[-1].outlet
            for each in duct.inline_devices:
                if each.position == span.end:
                    stream = self.after_jumps[each.node] = _crossed(duct, each, t, stream)
        self.outlet = stream

    def __call__(self, position: float) -> Array:
        """Pressure and enthalpy: upstream of a jump, but at 1 those of the outlet."""
        if position >= 1:
            return np.array(self.outlet[1:])
        return self.spans[bisect_left(self._ends, position)](np.array([position]))[:, 0]


def _crossed(duct: Any, jump: InlineDevice, t: float, stream: Stream) -> Stream:
    try:
        return jump.cross(duct, t, stream)
    except PropertyError as error:
        raise duct.unreachable(error, jump.position) from None
    except Choked:
        if not jump.device:
            raise duct.choked(jump.position, stream.pressure) from None
        raise NoSolution(
            "choked",
            f"The downhole choke {duct.place(jump.position)} cannot pass this rate with the "
            f"{stream.pressure / 1e5:.4g} bar that reaches it. Open it, or lower the rate.",
        ) from None
