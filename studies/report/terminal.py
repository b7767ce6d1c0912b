"""Tables and words for the terminal."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from rich import box
from rich.table import Table
from rich.text import Text

from ...properties.constants import ZERO_CELSIUS
from . import parts


def text_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> Table:
    """A header that starts with "<" heads a column of text; the others head numbers."""
    table = Table(
        title=title, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD, pad_edge=False
    )
    for header in headers:
        justify: Any = "left" if header.startswith("<") else "right"
        table.add_column(header.lstrip("<"), justify=justify, overflow="fold")
    for row in rows:
        table.add_row(*(cell if isinstance(cell, Text) else Text(cell) for cell in row))
    return table


def bar(pressure: float) -> str:
    return f"{pressure / 1e5:.2f}"


def celsius(temperature: float) -> str:
    return f"{temperature - ZERO_CELSIUS:.1f}"


def composition_text(fractions: dict[str, float]) -> str:
    return ", ".join(
        f"{100 * x:.6g} % {name}" if x >= 1e-3 and name != "H2O" else f"{1e6 * x:.4g} ppm {name}"
        for name, x in fractions.items()
    )


def rendered(shown: parts.Parts) -> Iterator[Any]:
    """A report's text and tables, each table under its title."""
    for title, part in shown:
        if isinstance(part, parts.Table):
            yield _from_report(title, part)
        else:
            yield Text(f"{part if isinstance(part, str) else part.text}\n")


def _from_report(title: str, table: parts.Table) -> Table:
    """Headers lose their brackets and break into lines, since the terminal is narrow."""
    headers = []
    for header, is_numeric in zip(table.headers, table.numeric(), strict=True):
        name, _, unit = header.partition("\n[")
        if unit:
            name = "\n".join(name.replace("Efficiency", "η").rsplit(" ", 1))
        text = f"{name[:1].lower()}{name[1:]}\n{unit.removesuffix(']')}".rstrip()
        headers.append(text if is_numeric else f"<{text}")
    drawn = text_table(title, headers, table.rows)
    drawn.collapse_padding, drawn.min_width = True, len(title)
    return drawn
