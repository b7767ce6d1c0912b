"""Scenarios in batches of near neighbours.

The batches follow from the set of scenarios alone: not from their order, the workers or what is
done already. Each is solved by one worker, from a start that depends on no other batch.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

# Small batches keep many workers busy, and large ones have near starts.
_SMALLEST, _LARGEST, _WANTED = 4, 32, 16


class Task(NamedTuple):
    """One scenario for a worker. `place` is its position among the others, from 0 to 1.

    `origin` has the changes of the scenario to start from while its batch has solved none.
    """

    number: int
    changes: dict[str, Any]
    place: tuple[float, ...] = ()
    origin: dict[str, Any] | None = None


Batch = list[Task]


def batched(changes: Sequence[dict[str, Any]], cells: Sequence[Mapping[str, Any]]) -> list[Batch]:
    """`cells` are each scenario's inputs by column: floats are distances, all else is structure."""
    axes = sorted({name for row in cells for name, x in row.items() if isinstance(x, float)})
    places = np.array(
        [[x if isinstance(x := row.get(name), float) else 0.0 for name in axes] for row in cells]
    )
    places -= places.min(axis=0)
    places /= np.where(places.max(axis=0) > 0, places.max(axis=0), 1)
    groups = defaultdict(list)
    for i in sorted(range(len(changes)), key=lambda i: json.dumps(changes[i], sort_keys=True)):
        others = {name: x for name, x in cells[i].items() if not isinstance(x, float)}
        groups[json.dumps(others, sort_keys=True)].append(i)
    size = min(max(len(changes) // _WANTED, _SMALLEST), _LARGEST)
    batches = []
    for _, group in sorted(groups.items()):
        # Each worker solves the origin for itself, which pays only among many scenarios.
        origin = changes[_central(group, places)] if len(group) > _LARGEST else None
        for members in _halved(group, places, size):
            order = _outward(members, places)
            batches.append(
                [Task(i + 1, changes[i], tuple(places[i].tolist()), origin) for i in order]
            )
    return batches


def _central(members: list[int], places: Any) -> int:
    offsets = places[members] - places[members].mean(axis=0)
    return members[np.linalg.norm(offsets, axis=1).argmin()]


def _halved(members: list[int], places: Any, size: int) -> Iterator[list[int]]:
    """Split along the widest axis until the parts are small."""
    if len(members) <= size:
        yield members
        return
    if places.shape[1]:
        axis = np.ptp(places[members], axis=0).argmax()
        members = sorted(members, key=lambda i: places[i, axis])
    for half in (members[: len(members) // 2], members[len(members) // 2 :]):
        yield from _halved(half, places, size)


def _outward(members: list[int], places: Any) -> list[int]:
    """From the most central, each next being the nearest to those before it."""
    distances = np.linalg.norm(places[members][:, None] - places[members], axis=2)
    order = [members.index(_central(members, places))]
    while len(order) < len(members):
        nearest = distances[order].min(axis=0)
        nearest[order] = np.inf
        order.append(int(nearest.argmin()))
    return [members[i] for i in order]
