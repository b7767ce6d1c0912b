"""Adaptive marching along a duct: the first guess, and the check on the mesh."""

from bisect import bisect_left
from itertools import pairwise
from typing import Any

import numpy as np

from ...properties.constants import ENTHALPY_SCALE, PRESSURE_SCALE
from ...properties.errors import PropertyError
from ..base import Stream
from ..errors import NoSolution
from ..numerics.integration import CHOKING_MACH, Choked, Stopped, integrate
from ..numerics.mesh import Array
from . import inline_devices
from .balances import gradients
from .route import Line

HEAT_CAPACITY = 2000.0  # J/kg/K; typical, to judge stiffness only


class LegPath:
    """The stream along one leg. Heights and temperatures are straight between its `corners`."""

    def __init__(self, duct: Any, t: float, leg: Any, inlet: Stream) -> None:
        route, self._duct, self._section = duct.route, duct, leg.section
        self.conditions = c = duct.numbers(t, inlet.flow, leg.section)
        self.relaxation = c.coefficient * c.exposure / HEAT_CAPACITY
        self._laws = duct.friction.number, duct.nusselt.number if leg.section.layers else None
        inner = {x for line in route.lines() for x in line.corners if leg.start < x < leg.end}
        self.corners = x = [leg.start, *sorted(inner), leg.end]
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
        """The two `gradients`, and the density's jet."""
        c = self.conditions
        at, density = self._duct.local(c, self._section, p, h, self._warmths(position), tilt)
        return *gradients(c, at, *self._laws), density

    def _marching(self, tilt: float) -> Any:
        flux_squared = self.conditions.flux**2

        def slopes(position: float, p: float, h: float) -> tuple[float, float]:
            force, heat, (density, by_p, by_h, *_) = self.slopes(position, p, h, tilt)
            v = 1 / density
            v_p, v_h = -by_p * v * v, -by_h * v * v
            mach_squared = -flux_squared * (v_p + v * v_h)
            if mach_squared >= CHOKING_MACH**2:
                raise Choked
            acceleration = flux_squared * (v_p * force + v_h * heat) / (1 - mach_squared)
            return force - acceleration, heat - v * acceleration

        return slopes

    def __call__(self, positions: Array) -> Array:
        """A row of pressures and one of enthalpies, at rising positions."""
        if len(self._pieces) == 1:
            return self._pieces[0](positions)
        groups = np.split(positions, np.searchsorted(positions, self.corners[1:-1]))
        pairs = zip(self._pieces, groups, strict=True)
        return np.hstack([piece(group) for piece, group in pairs if group.size])


class Path:
    """The stream along a whole duct. Raises NoSolution where it cannot go on."""

    def __init__(self, duct: Any, t: float, inlet: Stream) -> None:
        self.legs: list[LegPath] = []
        self.after_inline_devices: dict[int, Stream] = {}  # by node
        self._ends, stream = [leg.end for leg in duct.legs], inlet
        for leg in duct.legs:
            try:
                self.legs.append(LegPath(duct, t, leg, stream))
            except Stopped as stop:
                if isinstance(stop.reason, PropertyError):
                    raise duct.unreachable(stop.reason, stop.position) from None
                raise duct.choked(stop.position, stop.state[0]) from None
            stream = self.legs[-1].outlet
            for inline in (inline for inline in duct.inline_devices if inline.position == leg.end):
                stream = self.after_inline_devices[inline.node] = _crossed(duct, inline, t, stream)
        self.outlet = stream

    def __call__(self, position: float) -> Array:
        """Pressure and enthalpy: upstream of a inline, but at 1 those of the outlet."""
        if position >= 1:
            return np.array(self.outlet[1:])
        return self.legs[bisect_left(self._ends, position)](np.array([position]))[:, 0]


def _crossed(duct: Any, inline: inline_devices.InlineDevice, t: float, stream: Stream) -> Stream:
    try:
        return inline_devices.cross(duct, inline, t, stream)
    except PropertyError as error:
        raise duct.unreachable(error, inline.position) from None
    except Choked:
        if not inline.device:
            raise duct.choked(inline.position, stream.pressure) from None
        raise NoSolution(
            "choked",
            f"The downhole choke {duct.place(inline.position)} cannot pass this rate with the "
            f"{stream.pressure / 1e5:.4g} bar that reaches it. Open it, or lower the rate.",
        ) from None
