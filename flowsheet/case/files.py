"""Case files on disk, and the bundled examples."""

import os
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, partial
from importlib.resources import files
from pathlib import Path
from typing import Any

from ..errors import CaseError, nearest
from ..inputs.quantities import STANDARD_DENSITY
from ..inputs.sheets import decoded
from ..inputs.tables import read_table
from . import keys
from .case import Case, changed, checked
from .ducts import TABLE_KEYS

_MAX_BYTES = 10_000_000


def examples() -> dict[str, Any]:
    """The bundled case files, by name."""
    entries = sorted(files("co2chain.studies.examples").iterdir(), key=lambda entry: entry.name)
    return {entry.name[:-5]: entry for entry in entries if entry.name.endswith(".toml")}


def load_case(
    case: str | os.PathLike[str] | Mapping[str, Any] | Case,
    changes: Mapping[str, Any] | None = None,
) -> Case:
    """Read and check a case: a TOML file's path, a bundled example's name, or the parsed tables.

    `changes` are applied first, as in `Case.updated`. A table's path is relative to the case file,
    or to the working folder if it comes from `changes` or a dict. Raises CaseError.
    """
    if isinstance(case, Case):
        if not changes:
            return case
        case = case.to_dict()
    folder = "" if isinstance(case, Mapping) else os.path.dirname(os.path.expanduser(case))
    document = case if isinstance(case, Mapping) else _parsed(os.fspath(case))
    try:
        # A table that a change replaces is never opened.
        document = _with_tables(changed(_located(document, folder), changes or {}))
        with stream_of(document):
            return checked(document)
    except RecursionError:
        raise CaseError("the tables are nested too deeply for a case: check the file") from None


@contextmanager
def stream_of(document: Mapping[str, Any]) -> Iterator[None]:
    """Inside, the quantity reader takes standard volumes of this case's stream for masses."""
    token = STANDARD_DENSITY.set(cache(partial(_standard_density, document.get("fluid", {}))))
    try:
        yield
    finally:
        STANDARD_DENSITY.reset(token)


def _standard_density(table: Any) -> float:
    """The real density at 15 °C and 1.01325 bar."""
    from ...properties import Fluid
    from .fluid import Fluid as FluidSection

    try:
        section = FluidSection.model_validate(table)
    except ValueError:
        raise ValueError("a standard volume needs a valid [fluid]: correct that first") from None
    fluid = Fluid(section.composition, section.model)
    return fluid.state(pressure=101325.0, temperature=288.15).density


def _each_table(entry: Any, change: Callable[[str, str], Any], path: tuple[str, ...] = ()) -> Any:
    """A copy in which each table's path is replaced by `change(key, path)`."""
    if isinstance(entry, Mapping):
        return {k: _each_table(inner, change, (*path, str(k))) for k, inner in entry.items()}
    if isinstance(entry, list):
        return [_each_table(inner, change, (*path, str(i))) for i, inner in enumerate(entry, 1)]
    if isinstance(entry, str | os.PathLike) and len(path) > 1 and path[-1] in TABLE_KEYS:
        key = ".".join(path)
        return entry if key in keys.quantities() else change(key, os.fspath(entry))  # cost.tubing
    return entry


def _located(document: Mapping[str, Any], folder: str) -> Any:
    def joined(_: str, name: str) -> str:
        return os.path.join(folder, os.path.expanduser(name.strip().replace("\\", "/")))

    return _each_table(document, joined)


def _with_tables(document: Mapping[str, Any]) -> Any:
    """The rows stand in place of their files, so that a saved case is whole."""

    def rows(key: str, name: str) -> list[dict[str, str]]:
        try:
            return list(read_table(name).rows)
        except CaseError as error:
            raise CaseError(f"{key}: {error}") from None

    return _each_table(document, rows)


def _parsed(name: str) -> dict[str, Any]:
    text = decoded(_read(name), name, "the case as TOML")
    text = text.replace("\xa0", " ")  # no-break spaces come along from web pages
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        message = f"{name} is not valid TOML: {error}"
        if (place := re.search(r"line (\d+)", str(error))) or "end of document" in message:
            line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().split("\n")[-1]
            message += f"\n    {line.strip()[:200]}"
            if "twice" in str(error) or "overwrite" in str(error):
                message += "\nEach section and key may stand only once: remove one of the two"
            elif re.search(r"=\s*(True|False|yes|no)\b", line):
                message += "\nWrite true or false, in small letters"
            elif re.search(r"=\s*[-+]?\d+,\d+\s*$", line):
                message += "\nWrite the number with a decimal point and no thousands separator"
            elif re.search(r"=\s*\[?\s*[-+“”‘’\d.]", line):
                message += '\nA quantity goes in straight quotes, with its unit: "150 bar"'
        raise CaseError(message) from None


def _read(name: str) -> bytes:
    if not name:
        raise CaseError("the case's name is empty: give a case file's path, or an example's name")
    bundled = examples()
    if name in bundled and not os.path.isfile(name):
        return bundled[name].read_bytes()
    try:
        with Path(name).expanduser().open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except FileNotFoundError:
        advice = nearest(Path(name).stem, bundled)
        if os.path.isfile(f"{name}.toml"):
            advice = f"did you mean {name}.toml?"
        elif not advice.startswith("did"):
            advice = f"check the path, or {advice}"
        raise CaseError(f"{name} is neither a file nor a bundled example; {advice}") from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise CaseError(f"{name} cannot be read: {reason}. Give a case file's path") from None
    if len(content) > _MAX_BYTES:
        raise CaseError(f"{name} is too large for a case file: check the path")
    return content
