"""The search over listed values, around the continuous optimization."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations, product
from math import prod
from typing import Any

import numpy as np

EXHAUSTIVE_UP_TO = 30


def is_exhaustive(choices: Mapping[str, Sequence[float]]) -> bool:
    return prod(map(len, choices.values())) <= EXHAUSTIVE_UP_TO


def search_choices(
    choices: Mapping[str, Sequence[float]],
    start: Mapping[str, float],
    score: Callable[[dict[str, float]], Any],
) -> None:
    """Call `score`, lower being better, once on each combination worth trying.

    A few are all tried. Among many, a pattern search from the nearest to `start` ends where no
    step in one or two keys improves.
    """
    lists = list(choices.values())

    @cache
    def scored(point: tuple[int, ...]) -> Any:
        return score({key: choices[key][i] for key, i in zip(choices, point, strict=True)})

    if is_exhaustive(choices):
        for point in product(*(range(len(values)) for values in lists)):
            scored(point)
        return

    def around(point: tuple[int, ...], steps: list[int], count: int) -> Iterator[tuple[int, ...]]:
        for axes, signs in product(
            combinations(range(len(point)), count), product((-1, 1), repeat=count)
        ):
            moved = list(point)
            for axis, sign in zip(axes, signs, strict=True):
                moved[axis] = min(max(point[axis] + sign * steps[axis], 0), len(lists[axis]) - 1)
            yield tuple(moved)

    best = tuple(int(np.abs(np.array(choices[key]) - start[key]).argmin()) for key in choices)
    steps = [max(len(values) // 2, 1) for values in lists]
    while True:
        better = min([best, *around(best, steps, 1)], key=scored)
        if better == best and max(steps) == 1:
            better = min([best, *around(best, steps, 2)], key=scored)
            if better == best:
                return
        elif better == best:
            steps = [max(step // 2, 1) for step in steps]
        best = better
