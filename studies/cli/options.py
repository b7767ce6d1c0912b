"""The arguments and options that several commands take, and their text as values."""

import json
import re
import tomllib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from ...flowsheet.errors import CaseError

# In a TOML list or table: text in quotes, or a bare value, or a bare key with its equals sign.
_TOKEN = re.compile(r"""(?:"(?:\\.|[^"\\])*"|'[^']*')|(?P<bare>[^\[\]{},="']+)(?P<equals>=)?""")


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def units_option(text: str) -> Any:
    def checked(name: str) -> str:
        if name.lower() not in ("metric", "field"):
            raise CaseError(f"--units {name}: use metric or field")
        return name.lower()

    return typer.Option(metavar="metric|field", callback=checked, help=text)


CaseName = Annotated[
    str, typer.Argument(metavar="CASE", help="A case file, or the name of a bundled example.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, in SI units.")]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="SECTION.KEY=VALUE",
        help='Change a key, as in --set "heater.duty=5 MW". No value removes a key or a section.',
    ),
]
Basis = Annotated[str, option("mole|mass", "Of the amounts whose unit names no basis.")]
Composition = Annotated[
    str | None, option("AMOUNTS", 'Such as "N2=4%, H2O=50ppm". CO2 makes up the rest.')
]
Plot = Annotated[Path | None, option("FILE", "Draw the result into a PNG, SVG or PDF file.")]
Report = Annotated[Path | None, option("FILE.html", "Also write a report, as one offline page.")]
Units = Annotated[str, units_option("The units of the report.")]


def pairs(
    flag: str, given: Iterable[str] | None, example: str = "", last: bool = False
) -> dict[str, Any]:
    """KEY=TEXT options, split at the first "=" or the `last`.

    Without an `example` of the form, a key may stand alone, and gets None.
    """
    found: dict[str, Any] = {}
    for entry in given or ():
        key, _, text = map(str.strip, entry.rpartition("=") if last else entry.partition("="))
        if not key or (example and not text):
            raise CaseError(f'{flag} "{entry}": write it like {flag} "{example or "KEY"}"')
        if key in found:
            raise CaseError(f"{flag} has {key} twice: remove one")
        found[key] = text or None
    return found


def changed_case(case: str, assignments: list[str] | None) -> Any:
    """The case after its --set options."""
    from ...flowsheet import load_case

    changes: dict[str, Any] = {}
    for assignment in assignments or ():
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise CaseError(f'--set {assignment}: write it like --set "heater.duty=5 MW"')
        changes.pop(key, None)  # so that the changes apply in their order
        changes[key] = (text.strip("\"'") if key == "name" else toml_value(text)) if text else None
    return load_case(case, changes)


def toml_value(text: str) -> Any:
    """A TOML value, except that text needs no quotes, which a shell would take away."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    with suppress(ValueError, RecursionError):
        if len(parsed := tomllib.loads(f"value = {text}")) == 1:
            return parsed["value"]
    if text.startswith(("[", "{")):
        with suppress(ValueError, RecursionError):
            return tomllib.loads(f"value = {_TOKEN.sub(_quoted, text)}")["value"]
    return text


def _quoted(token: re.Match[str]) -> str:
    """A bare value in quotes, unless TOML reads it as a number or a truth value."""
    word = (token["bare"] or "").strip()
    if not word or token["equals"]:
        return token[0]
    with suppress(ValueError):
        if isinstance(tomllib.loads(f"value = {word.lower()}")["value"], int | float):
            return word.lower()
    return json.dumps(word, ensure_ascii=False)
