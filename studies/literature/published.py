"""Sugianto's (2007) published values against computed ones: docs/validation/published.md."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby
from typing import Any

from ...flowsheet.results.base import FORMAT_VERSION
from ...properties.constants import ZERO_CELSIUS
from .properties.published import PublishedValue, property_rows
from .wells.published import well_rows
from .wells.tables import SOURCE

# Each printed unit that is not SI: its SI unit, with the factor and offset that lead there.
_TO_SI = {
    "bar": ("Pa", 1e5, 0.0),
    "°C": ("K", 1.0, ZERO_CELSIUS),
    "K/bar": ("K/Pa", 1e-5, 0.0),
    "µPa s": ("Pa s", 1e-6, 0.0),
    "mW/m/K": ("W/m/K", 1e-3, 0.0),
    "%": ("", 1e-2, 0.0),
}
_INTRODUCTION = """\
# Published values

The values of {source} beside those that co2chain computes. `co2chain published` prints
this page, and with `--json` the same rows in SI units.

Of {count} values, {agrees} agree within their tolerance and {missed} miss it.
The other {exception} are exceptions, and their rows say why.

The worked example is Peng-Robinson at 30 bar and 50 °C, and the T-s example is computed on
Span-Wagner. The well is `deep-gas-well`, on Peng-Robinson unless a row names another model, and
its pressures and temperatures are at the bottom. Agreement there shows that the
[approximations](../theory/simple-wells.md) are the published ones, not that they are right: they
leave friction out of the pressure. PROSPER's results are not recomputed, because those runs were
nearly isothermal.\
"""


def recomputed() -> list[PublishedValue]:
    return [*property_rows(), *well_rows()]


def verdict(value: PublishedValue) -> str:
    if value.tolerance is None:
        return "exception"
    return "agrees" if abs(value.computed - value.published) <= value.tolerance else "missed"


def to_dict(values: Sequence[PublishedValue]) -> dict[str, Any]:
    """Plain data in SI units, ready for JSON."""
    rows = []
    for value in values:
        unit, factor, offset = _TO_SI.get(value.unit, (value.unit, 1.0, 0.0))
        in_si = {key: getattr(value, key) * factor + offset for key in ("published", "computed")}
        tolerance = value.tolerance and value.tolerance * factor
        rows.append(
            value._asdict()
            | in_si
            | {"unit": unit, "tolerance": tolerance, "verdict": verdict(value)}
        )
    return {"format_version": FORMAT_VERSION, "source": SOURCE, "rows": rows}


def markdown(values: Sequence[PublishedValue]) -> str:
    counts = Counter({"agrees": 0, "missed": 0, "exception": 0})
    counts.update(map(verdict, values))
    lines = [_INTRODUCTION.format(source=SOURCE, count=len(values), **counts)]
    for source, group in groupby(values, key=lambda value: value.source):
        lines += ["", f"## {source}", ""]
        lines += ["| Quantity | Unit | Published | Computed | Tolerance | Note |"]
        lines += ["|---|---|--:|--:|--:|---|"]
        lines += [f"| {' | '.join(_cells(value))} |" for value in group]
    return "\n".join(lines)


def _cells(value: PublishedValue) -> Iterator[str]:
    """The computed value has the published one's decimals, or as many as the tolerance needs."""
    published = f"{value.published:.10g}"
    decimals = max(1, -int(Decimal(published).as_tuple().exponent))
    if value.tolerance:
        decimals = max(decimals, -math.floor(math.log10(value.tolerance)))
    yield from (value.quantity, value.unit, published, f"{value.computed:.{decimals}f}")
    yield "" if value.tolerance is None else f"{value.tolerance:.2g}"
    mark = {"exception": "**Exception.**", "missed": "**Missed.**"}.get(verdict(value), "")
    yield f"{mark} {value.note}".strip()
