"""Calculations that run side by side, so that the states which they need are found together."""

from collections.abc import Generator, Iterable
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")
# It yields arrays of pressures and enthalpies, and is sent those states' tables of derivatives.
NeedsStates = Generator[tuple[Any, Any], Any, T]


def in_lockstep(fluid_model: Any, calculations: Iterable[NeedsStates[T]]) -> list[T]:
    """What each one returns. Raises PropertyError."""
    running = dict(enumerate(calculations))
    results: list[Any] = [None] * len(running)
    tables: list[Any] = [None] * len(running)
    while running:
        wanted = []
        for (i, calculation), table in zip(list(running.items()), tables, strict=True):
            try:
                wanted.append(calculation.send(table))
            except StopIteration as end:
                results[i] = end.value
                del running[i]
        if wanted:
            found = fluid_model.state_derivatives(*np.hstack(wanted))
            tables = np.split(found, np.cumsum([len(each[0]) for each in wanted[:-1]], dtype=int))
    return results
