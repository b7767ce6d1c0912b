"""The balances of a duct whose stream may run either way, or stand still.

Each node has the balance that marching from the inlet gives it, and the one that marching from the
outlet does. They count by the flow's direction, which switches smoothly within a trickle. So the
stream is upwinded, and a duct drawn the other way has the same equations, mirrored.

They are the collocation's in integral form, y − y_start = width · Σ a · slope. The mean of the two
directions' is then regular, where that of their slopes would not be.
"""

from typing import Any

import numpy as np
from pyomo.environ import Constraint

from ...properties.constants import ENTHALPY_SCALE
from ...properties.package import SPECIFIC_ENERGY
from .collocation import terms

# The weights a of Radau IIA: for a segment's inner and last node, on the slopes at both.
_RADAU = np.array([[5 / 12, -1 / 12], [3 / 4, 1 / 4]])


def add_balances(duct: Any) -> None:
    """`entering[t, end]` is the enthalpy of what would come in at either end."""
    duct.add_unknown(
        "entering",
        ["inlet", "outlet"],
        units=SPECIFIC_ENERGY,
        magnitude=ENTHALPY_SCALE,
        doc="Enthalpy outside each end",
    )
    momentum, energy = {}, {}
    for t in duct.time:
        share = duct.forward_share(t)
        *totals, from_inlet, from_outlet = terms(duct, t)
        forwards = _misses(duct, t, totals, from_inlet, backwards=False)
        backwards = _misses(duct, t, totals, from_outlet, backwards=True)
        for n in duct.nodes:
            energy[t, n] = share * forwards[n][1] + (1 - share) * backwards[n][1]
        for first, inner, last in duct.mesh.triples():
            momentum[t, inner] = share * forwards[inner][0] + (1 - share) * backwards[inner][0]
            momentum[t, last] = share * forwards[last][0] - (1 - share) * backwards[first][0]
    duct.momentum_balance = Constraint(
        duct.time, duct.collocation_nodes, rule=lambda _, t, n: momentum[t, n] == 0
    )
    duct.energy_balance = Constraint(duct.time, duct.nodes, rule=lambda _, t, n: energy[t, n] == 0)


def _misses(duct: Any, t: float, totals: Any, slopes: Any, backwards: bool) -> dict[int, Any]:
    """By node: how far its momentum and energy are from what the nodes upstream lead to."""
    end, start = ("outlet", duct.mesh.last) if backwards else ("inlet", 0)
    found = {start: (None, duct.enthalpy[t, start] - duct.entering[t, end])}
    for triple in duct.mesh.triples():
        width, (first, *nodes) = duct.mesh.width(t, triple[1]), triple[:: -1 if backwards else 1]
        for n, (a, b) in zip(nodes, _RADAU.tolist(), strict=True):
            found[n] = tuple(
                y[n] - y[first] - width * (a * slopes[nodes[0]][i] + b * slopes[nodes[1]][i])
                for i, y in enumerate(totals)
            )
    for each in duct.inline_devices:
        before, after = (each.node - 1, each.node)[:: -1 if backwards else 1]
        found[after] = None, totals[1][after] - totals[1][before]
    return found


def rows_with_defects(duct: Any, t: float, span: int, defects: Any) -> list[tuple[Any, float]]:
    """From the defects of both slopes, by segment and by collocation node along the flow."""
    backwards, nodes = duct.mesh.is_reversed(t), duct.mesh.spans[span]
    momentum, energy = (defects @ _RADAU.T).tolist()
    found = []
    for first, of_momentum, of_energy in zip(nodes[:-1:2], momentum, energy, strict=True):
        found += [
            (duct.momentum_balance[t, first + 1], of_momentum[0]),
            (duct.momentum_balance[t, first + 2], -of_momentum[1] if backwards else of_momentum[1]),
            (duct.energy_balance[t, first + 1], of_energy[0]),
            (duct.energy_balance[t, first if backwards else first + 2], of_energy[1]),
        ]
    return found
