"""Plain tables as an xlsx workbook (ECMA-376), a row at a time.

A library that makes an object of each cell takes ten times as long over a study's table.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from html import escape
from numbers import Real
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

Rows = Iterable[Sequence[Any]]  # the first is the header

_LONGEST_TEXT = 32_767  # that Excel takes in a cell
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_MEDIA = "application/vnd.openxmlformats-"
_STYLES = (
    f'<styleSheet xmlns="{_MAIN}">'
    '<fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border/></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)
# The header stays in view, and the columns are wide.
_LAYOUT = (
    '<sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
    '</sheetView></sheetViews><sheetFormatPr defaultColWidth="24" defaultRowHeight="15"/>'
)


def write(path: Path, sheets: Mapping[str, Rows]) -> None:
    """Text must hold only what XML allows. It is never taken for a formula."""
    names = [f"worksheets/sheet{i}.xml" for i in range(1, len(sheets) + 1)]
    kinds = dict.fromkeys(names, "worksheet") | {"styles.xml": "styles"}
    parts = {
        "[Content_Types].xml": _content_types({"workbook.xml": "sheet.main"} | kinds),
        "_rels/.rels": _relations({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": _contents(sheets),
        "xl/_rels/workbook.xml.rels": _relations(kinds),
        "xl/styles.xml": _STYLES,
    }
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as book, TemporaryDirectory() as folder:
        for name, text in parts.items():
            book.writestr(name, _DECLARATION + text)
        # With a sheet's size known, only a huge one gets ZIP64, which some programs cannot read.
        spool = Path(folder, "sheet.xml")
        for name, rows in zip(names, sheets.values(), strict=True):
            with spool.open("w", encoding="utf-8", newline="") as file:
                file.writelines(_sheet(rows))
            book.write(spool, f"xl/{name}")


def _content_types(kinds: Mapping[str, str]) -> str:
    parts = "".join(
        f'<Override PartName="/xl/{name}" '
        f'ContentType="{_MEDIA}officedocument.spreadsheetml.{kind}+xml"/>'
        for name, kind in kinds.items()
    )
    return (
        f'<Types xmlns="{_PACKAGE}/content-types">'
        f'<Default Extension="rels" ContentType="{_MEDIA}package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{parts}</Types>'
    )


def _relations(kinds: Mapping[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{i}" Type="{_RELATIONS}/{kind}" Target="{name}"/>'
        for i, (name, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_PACKAGE}/relationships">{links}</Relationships>'


def _contents(titles: Iterable[str]) -> str:
    sheets = "".join(
        f'<sheet name="{escape(title)}" sheetId="{i}" r:id="rId{i}"/>'
        for i, title in enumerate(titles, 1)
    )
    return (
        f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}">'
        f"<bookViews><workbookView/></bookViews><sheets>{sheets}</sheets></workbook>"
    )


def _sheet(rows: Rows) -> Iterator[str]:
    yield f'{_DECLARATION}<worksheet xmlns="{_MAIN}">{_LAYOUT}<sheetData>'
    for number, row in enumerate(rows, 1):
        line = str(number)
        cells = [_cell(_column(i) + line, x) for i, x in enumerate(row) if x is not None]
        yield f'<row r="{line}">{"".join(cells)}</row>'
    yield "</sheetData></worksheet>"


def _cell(place: str, entry: Any) -> str:
    if isinstance(entry, bool):
        return f'<c r="{place}" t="b"><v>{entry:d}</v></c>'
    if isinstance(entry, (float, Real)):  # the first is the quicker test
        return f'<c r="{place}"><v>{entry}</v></c>' if math.isfinite(entry) else ""
    text = escape(str(entry)[:_LONGEST_TEXT], quote=False)
    return text and f'<c r="{place}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'


@cache
def _column(index: int) -> str:
    """A, B, ... Z, AA, ..."""
    before, last = divmod(index, 26)
    return (_column(before - 1) if before else "") + chr(ord("A") + last)
