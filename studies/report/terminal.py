"""Parts to the terminal's text, as page.py takes them to HTML."""

import textwrap
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from ...flowsheet.results.export import printable
from .parts import Parts, Table, Verdict

_SHORT_CELL, _LONGEST_WORD = 12, 32  # the one is never broken, and beyond the other a word may be


class _Column(NamedTuple):
    """`cells` begin with the header. `least` is the width that breaks no word or number."""

    cells: list[str]
    is_numeric: bool
    least: int
    width: int


def rendered(parts: Parts, width: int | None = None) -> str:
    """For a width, or the terminal's. Only tables show their titles, and empty ones nothing."""
    console = Console(width=width)
    blocks: list[Text] = []
    for title, part in parts:
        if isinstance(part, Table):
            blocks += _table(title, part, console.width) if part.rows else []
        elif isinstance(part, Verdict):
            is_warning = part.tone == "warning"
            blocks.append(_text("Warning: " * is_warning + part.text, "" if is_warning else "bold"))
        elif text := part if isinstance(part, str) else part.text:
            blocks.append(_text(text))
    with console.capture() as captured:
        console.print(Text("\n\n").join(blocks))
    return "\n".join(line.rstrip() for line in captured.get().splitlines())


def _text(text: str, style: str = "") -> Text:
    """As Text, nothing that a user wrote is read as markup."""
    return Text(printable(text), style)


def _table(title: str, table: Table, room: int) -> Iterator[Text]:
    """One that is too wide goes on below, after its first column again."""
    cells = zip(*table.rows, strict=True)
    first, *others = (
        _column([_header(header, table.has_names), *own], is_numeric)
        for header, own, is_numeric in zip(table.headers, cells, table.numeric(), strict=True)
    )
    blocks = [[first]]
    for column in others:
        if blocks[-1][1:] and sum(c.least + 1 for c in (*blocks[-1], column)) > room:
            blocks.append([first])
        blocks[-1].append(column)
    if title:
        yield _text(title, "bold")
    for columns in blocks:
        yield Text("\n").join(_lines(columns, table.flagged, room))


def _header(header: str, has_names: bool) -> str:
    """It loses its brackets and breaks into lines, since the terminal is narrow."""
    name, _, unit = header.partition("\n[")
    if not has_names:
        name = name[:1].lower() + name[1:]
        name = "\n".join(name.replace("efficiency", "η").rsplit(" ", 1)) if unit else name
    return f"{name}\n{unit.removesuffix(']')}".rstrip()


def _column(cells: list[str], is_numeric: bool) -> _Column:
    words = " ".join(cells).split()
    words += [cell for cell in cells[1:] if is_numeric or len(cell) <= _SHORT_CELL]
    least = min(max(map(cell_len, words), default=1), _LONGEST_WORD)
    width = max((cell_len(line) for cell in cells for line in cell.splitlines()), default=1)
    return _Column(cells, is_numeric, max(least, 1), max(width, 1))


def _lines(columns: list[_Column], flagged: Sequence[int], room: int) -> Iterator[Text]:
    gap = "  " if sum(column.least + 2 for column in columns) <= room + 1 else " "
    widths = [column.width for column in columns]
    for _ in range(1 + sum(widths) + len(gap) * (len(widths) - 1) - room):
        slack, i = max((widths[i] - column.least, i) for i, column in enumerate(columns))
        widths[i] -= slack > 0
    for number, cells in enumerate(zip(*(column.cells for column in columns), strict=True), -1):
        style = "bold" if number < 0 else "bold red" if number in flagged else ""
        folded = list(map(_folded, cells, widths))
        if number < 0:  # headers stand on the rule, so that the units line up
            folded = [[""] * (max(map(len, folded)) - len(lines)) + lines for lines in folded]
        for pieces in zip_longest(*folded, fillvalue=""):
            yield _text(" " + gap.join(map(_padded, pieces, columns, widths)), style)
        if number < 0:
            yield Text(" " + gap.replace(" ", "─").join("─" * width for width in widths))


def _folded(cell: str, width: int) -> list[str]:
    return [piece for line in cell.splitlines() for piece in textwrap.wrap(line, width) or [""]]


def _padded(piece: str, column: _Column, width: int) -> str:
    blank = " " * (width - cell_len(piece))
    return blank + piece if column.is_numeric else piece + blank
