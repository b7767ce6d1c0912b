"""The values that an input may take. Light to import."""

import math
from typing import NamedTuple


class Range(NamedTuple):
    """The floats from `least` to `most`, both included. `words` complete "it must be"."""

    words: str
    least: float
    most: float = math.nextafter(math.inf, 0)


POSITIVE = Range("positive", math.nextafter(0, 1))
NOT_NEGATIVE = Range("zero or more", 0)
FINITE = Range("finite", -POSITIVE.most)
FRACTION = Range("from 0 to 1", 0, 1)
BELOW_ONE = Range("at least 0 and below 1", 0, math.nextafter(1, 0))
EFFICIENCY = Range("above 0 and at most 1", POSITIVE.least, 1)
