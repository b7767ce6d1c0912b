"""Parts to HTML. All text is escaped here, and nothing else writes a tag."""

import base64
import html
import io
import numbers
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.text import Text

from ...flowsheet.results.export import printable
from .destination import OPENING
from .parts import Listing, Note, Parts, Table, Verdict
from .scales import rounded

MOST_ROWS = 2000
_SCROLLED_ROWS = 45
_WIDEST_FIGURE, _LEAST_PIXELS = 13.5, 80  # in inches, and to an inch: a wider figure scrolls
# A second guard, behind the escaping: the browser runs no script and fetches nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2530; background: #fff;
  max-width: 1000px; margin: 0 auto; padding: 24px 20px 48px; overflow-wrap: break-word }
h1 { font-size: 26px; margin: 0 }
h2 { font-size: 18px; margin: 32px 0 10px; padding-bottom: 4px; border-bottom: 1px solid #ccd3da;
  break-after: avoid }
p { margin: 8px 0; white-space: pre-line }
header p, nav, .note { color: #566270; font-size: 13px }
nav a { color: #0b5c94; margin-right: 12px; text-decoration: none; display: inline-block }
.verdict { font-size: 17px; font-weight: 600; padding: 10px 14px; background: #eef1f4;
  border-left: 5px solid #7b8794 }
.verdict.good { background: #e8f5ee; border-color: #1b7f4b }
.verdict.bad { background: #fdecea; border-color: #b3261e }
.verdict.warning { font-size: 15px; font-weight: 400; background: #fff6e0; border-color: #c98a00 }
.table { overflow: auto; margin: 12px 0 }
.wide { overflow: auto; max-height: 90vh }
.long { max-height: 80vh }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums }
th, td { padding: 4px 10px; text-align: left; border-bottom: 1px solid #e3e7eb;
  vertical-align: top; white-space: pre-line }
th { background: #f3f5f7; vertical-align: bottom; position: sticky; top: 0 }
.number { text-align: right }
td.number { white-space: pre }
tr.bad td { background: #fdecea; color: #8c1d18; font-weight: 600 }
img { display: block; max-width: 100%; height: auto; margin: 12px 0; break-inside: avoid }
pre { font-size: 13px; background: #f6f7f9; padding: 12px; white-space: pre-wrap }
summary { cursor: pointer; color: #0b5c94 }
@media print { nav { display: none } .table { max-height: none; overflow: visible }
  .wide { max-height: none } .wide div { min-width: 0 !important }
  body { max-width: none; padding: 0; print-color-adjust: exact } tr { break-inside: avoid } }
"""


def page(title: str, subtitle: str, parts: Parts) -> str:
    """A part without a title, or with that of the part before, stays in the same section."""
    sections: list[tuple[str, list[str]]] = []
    for heading, part in parts:
        if not sections or (heading and heading != sections[-1][0]):
            sections.append((heading or "", []))
        sections[-1][1].extend(_rendered(part, sections[-1][0]))
    links = [f'<a href="#s{i}">{_safe(name)}</a>' for i, (name, _) in enumerate(sections) if name]
    lines = [
        f'{OPENING}<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<link rel="icon" href="data:,"><title>{_safe(title)}</title>',
        f"<style>{_STYLE}</style></head><body>",
        f"<header><h1>{_safe(title)}</h1><p>{_safe(subtitle)}</p></header>",
        f"<nav>{' '.join(links)}</nav><main>",
    ]
    for i, (heading, blocks) in enumerate(sections):
        lines += [f'<section id="s{i}">', f"<h2>{_safe(heading)}</h2>" if heading else ""]
        lines += [*blocks, "</section>"]
    return "\n".join([*lines, "</main></body></html>\n"])


def _safe(text: Any) -> str:
    return html.escape(printable(str(text)))


def _rendered(part: Any, title: str) -> Iterator[str]:
    if isinstance(part, str):
        yield from (f"<p>{_safe(text)}</p>" for text in part.strip().split("\n\n"))
    elif isinstance(part, Verdict):
        yield f'<p class="verdict {_safe(part.tone)}">{_safe(part.text)}</p>'
    elif isinstance(part, Note):
        yield f'<p class="note">{_safe(part.text)}</p>'
    elif isinstance(part, Listing):
        yield f"<details><summary>{_safe(part.summary)}</summary>"
        yield f"<pre>{_safe(part.text)}</pre></details>"
    elif isinstance(part, Table):
        yield from _table(part)
    elif isinstance(part, Figure):
        # As an image, an SVG can run nothing, and its ids cannot clash with another's.
        encoded = base64.b64encode(_svg(part).encode()).decode()
        description = _safe(part.get_label() or title)
        image = f'<img alt="{description}" src="data:image/svg+xml;base64,{encoded}">'
        if (inches := part.get_figwidth()) > _WIDEST_FIGURE:
            width = f"min-width: {inches * _LEAST_PIXELS:.0f}px"
            image = f'<div class="wide"><div style="{width}">{image}</div></div>'
        yield image
    elif hasattr(part, "itertuples"):
        yield from _table(_frame_table(part.head(MOST_ROWS)))
        if len(part) > MOST_ROWS:
            yield from _rendered(Note(f"The first {MOST_ROWS} of {len(part)} rows."), title)
    else:
        raise TypeError(
            f"the part {title!r} is a {type(part).__name__}: give text, a pandas DataFrame or a "
            "matplotlib Figure"
        )


def _table(table: Table) -> Iterator[str]:
    def row(tag: str, cells: Sequence[str]) -> str:
        pairs = zip(cells, kinds, strict=True)
        return "".join(f"<{tag}{kind}>{_safe(cell)}</{tag}>" for cell, kind in pairs)

    kinds = [' class="number"' * is_numeric for is_numeric in table.numeric()]
    yield f'<div class="table{" long" * (len(table.rows) > _SCROLLED_ROWS)}"><table>'
    yield f"<thead><tr>{row('th', table.headers)}</tr></thead><tbody>"
    for i, cells in enumerate(table.rows):
        opening = '<tr class="bad">' if i in table.flagged else "<tr>"
        yield f"{opening}{row('td', cells)}</tr>"
    yield "</tbody></table></div>"


def _frame_table(frame: Any) -> Table:
    import pandas

    def shown(cell: Any) -> str:
        if pandas.api.types.is_scalar(cell) and pandas.isna(cell):
            return ""
        is_fraction = isinstance(cell, numbers.Real) and not isinstance(cell, numbers.Integral)
        return rounded(float(cell), 5) if is_fraction else str(cell)

    def name(label: Any) -> str:
        steps = label if isinstance(label, tuple) else (label,)
        return " ".join(str(step) for step in steps if step is not None)

    headers = [name(column) for column in frame.columns]
    rows = [[shown(cell) for cell in row] for row in frame.itertuples(index=False, name=None)]
    if frame.index.name is None and pandas.api.types.is_integer_dtype(frame.index):
        return Table(headers, rows)
    return Table(
        [name(tuple(frame.index.names)), *headers],
        [[name(label), *row] for label, row in zip(frame.index, rows, strict=True)],
    )


def _svg(figure: Figure) -> str:
    def drawn() -> str:
        figure.savefig(buffer := io.StringIO(), format="svg", dpi=150, metadata={"Date": None})
        return printable(buffer.getvalue())

    # Letters stay text, so the browser finds a font for those that matplotlib's lacks.
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "co2chain"}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        try:
            return drawn()
        except ValueError:  # a user's name with two dollar signs, taken for a formula
            for text in figure.findobj(Text):
                if "\\mathdefault" not in text.get_text():
                    text.set_parse_math(False)
            return drawn()
