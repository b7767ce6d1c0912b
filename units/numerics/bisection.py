"""The edge of what works, where nothing but a yes or a no is known of each trial."""

from collections.abc import Callable


def edge(
    works: Callable[[float], bool], good: float, bad: float, tolerance: float
) -> tuple[float, float]:
    """Halve the gap between a good value and a bad one down to `tolerance`, and return both."""
    while abs(bad - good) > tolerance:
        middle = (good + bad) / 2
        good, bad = (middle, bad) if works(middle) else (good, middle)
    return good, bad
