"""What a page or the terminal shows, besides text and figures. Light to import."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import tomli_w

from .scales import Scale, UnitSystem

_NUMERIC = re.compile(r"(?:[≥≤] )?[-+]?\d[\d.e+-]*(?: \S+)?")


class Verdict(NamedTuple):
    """`tone` is "good", "bad", "warning" or empty."""

    text: str
    tone: str = ""


class Note(NamedTuple):
    text: str


class Listing(NamedTuple):
    """Text in its own layout, folded away behind the summary."""

    summary: str
    text: str


class Table(NamedTuple):
    """Cells of text. A header may end in its unit, in brackets on a line of its own.

    `flagged` holds the numbers of the rows that show in red. With `has_names`, the headers are
    names or symbols, whose capitals count.
    """

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    flagged: Sequence[int] = ()
    has_names: bool = False

    def numeric(self) -> list[bool]:
        """Whether each column holds mostly numbers."""
        filled = ([row[i] for row in self.rows if row[i]] for i in range(len(self.headers)))
        return [
            2 * sum(bool(_NUMERIC.fullmatch(x)) for x in cells) >= len(cells) for cells in filled
        ]


# A title, which may be empty, and text, a figure or one of the above.
Part = tuple[str, Any]
Parts = Iterable[Part]
# A header, the scale or None for text, and the key or the function that reads a row's cell.
Column = tuple[str, Scale | None, str | Callable[[Any], Any]]


def warning_parts(warnings: Iterable[str], system: UnitSystem, title: str = "") -> list[Part]:
    return [(title, Verdict(system.restated(text), "warning")) for text in warnings]


def case_listing(document: Mapping[str, Any], summary: str = "The case file") -> Listing:
    return Listing(summary, tomli_w.dumps(document))


def tabulated(entries: Iterable[Any], *columns: Column) -> Table:
    """A column without any value is left out."""

    def cells(scale: Scale | None, read: Any) -> list[str]:
        found = [entry.get(read) if isinstance(read, str) else read(entry) for entry in entries]
        if scale is None:
            return ["" if text is None else str(text) for text in found]
        largest = max((abs(scale(x)) for x in found if x is not None), default=0)
        if scale.decimals and not scale.zero and 1e-4 < largest < 10:
            # A test rig's kilowatts would otherwise read 0.00 MW.
            scale = scale._replace(
                decimals=max(scale.decimals, 2 - math.floor(math.log10(largest)))
            )
        return [scale.number(x) for x in found]

    entries = list(entries)
    shown = [
        (scale.label(header).replace(" [", "\n[") if scale else header, column)
        for header, scale, read in columns
        if any(column := cells(scale, read))
    ]
    rows = zip(*(column for _, column in shown), strict=True)
    return Table([header for header, _ in shown], list(rows))
