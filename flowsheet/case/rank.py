"""Which unknowns a sparse linear system leaves open, in exact arithmetic modulo a prime."""

import heapq
from collections.abc import Hashable, Iterable, Mapping, Sequence
from random import Random

PRIME = 2**61 - 1
Row = Mapping[Hashable, int]


def null_vector(rows: Sequence[Row], unknowns: Iterable[Hashable]) -> dict[Hashable, int]:
    """A random solution with all rows zero. Its entries are the unknowns that they leave open."""
    left = [{key: x % PRIME for key, x in row.items() if x % PRIME} for row in rows]
    holders: dict[Hashable, set[int]] = {key: set() for key in unknowns}
    for i, row in enumerate(left):
        for key in row:
            holders[key].add(i)
    # Gaussian elimination. Short rows and rare unknowns first, so that the rows stay short.
    waiting, pivots = sorted((len(row), i) for i, row in enumerate(left)), []
    while waiting:
        length, i = heapq.heappop(waiting)
        if not (row := left[i]) or length != len(row):
            continue
        left[i], pivot = {}, min(row, key=lambda key: len(holders[key]))
        for key in row:
            holders[key].remove(i)
        inverse = -pow(row.pop(pivot), -1, PRIME)
        pivots.append((pivot, terms := {key: x * inverse % PRIME for key, x in row.items()}))
        for k in holders.pop(pivot):
            factor, other = left[k].pop(pivot), left[k]
            for key, x in terms.items():
                other[key] = (other.get(key, 0) + factor * x) % PRIME
                holders[key].add(k)
                if not other[key]:
                    del other[key]
                    holders[key].remove(k)
            heapq.heappush(waiting, (len(other), k))
    draw = Random(0).randrange
    found = {key: draw(1, PRIME) for key in holders}
    for pivot, terms in reversed(pivots if found else []):
        found[pivot] = product(terms, found)
    return {key: x for key, x in found.items() if x}


def product(row: Row, vector: Row) -> int:
    return sum(x * vector.get(key, 0) for key, x in row.items()) % PRIME


def dependent(rows: Sequence[Row]) -> list[int]:
    """The rows that follow from the others."""
    columns: dict[Hashable, dict[Hashable, int]] = {}
    for i, row in enumerate(rows):
        for key, x in row.items():
            columns.setdefault(key, {})[i] = x
    found = null_vector(list(columns.values()), range(len(rows)))
    return [i for i in range(len(rows)) if i in found]
