"""Case files on disk, and the bundled examples."""

import os
import re
import tomllib
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

from ..errors import CaseError, nearest
from ..inputs.sheets import decoded
from .case import Case, read

CaseLike = Case | str | os.PathLike[str] | Mapping[str, Any]

_MAX_BYTES = 10_000_000


def examples() -> dict[str, Any]:
    """The bundled case files, by name."""
    entries = sorted(files("co2chain.studies.examples").iterdir(), key=lambda entry: entry.name)
    return {entry.name[:-5]: entry for entry in entries if entry.name.endswith(".toml")}


def load_case(case: CaseLike, changes: Mapping[str, Any] | None = None) -> Case:
    """Read and check a case: a TOML file's path, a bundled example's name, or the parsed tables.

    `changes` are applied first, as in `Case.updated`. A table's path is relative to the case file,
    or to the working folder if it comes from `changes` or a dict. Raises CaseError.
    """
    if isinstance(case, Case):
        return case.updated(changes or {})
    if isinstance(case, Mapping):
        return read(case, changes)
    return read(_parsed(os.fspath(case)), changes, os.path.dirname(os.path.expanduser(case)))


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
