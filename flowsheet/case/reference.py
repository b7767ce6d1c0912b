"""The reference of all keys, as Markdown, from the sections' classes and their docstrings."""

import ast
import inspect
import json
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Literal, get_args, get_origin

from ..errors import CaseError, nearest
from ..inputs.fields import Schema
from ..inputs.quantities import shown
from . import keys
from .sections import Listing

_INTRODUCTION = """# Keys

Every key of a [case file](case-file.md). `co2chain keys` prints this page, and `co2chain keys well`
one section of it. A key marked ~ can follow a [schedule](case-file.md#life-of-field).
"""
_SHARED_WITH = {"injection_pump": "export_pump"}


def reference(section: str | None = None) -> str:
    kinds = keys.sections() | {"wells": Listing}
    if section is None:
        parts = (
            f"## `[{name}]`\n\nAs `[{_SHARED_WITH[name]}]`.\n"
            if name in _SHARED_WITH
            else _table(name, kind)
            for name, kind in kinds.items()
        )
        return "\n".join([_INTRODUCTION, *parts])
    if section not in kinds:
        raise CaseError(f"there is no section {section}; {nearest(section, kinds)}")
    return _table(section, kinds[section])


def _table(section: str, kind: type[Schema]) -> str:
    meanings = dict(_docstrings(kind))
    lines = [f"## `[{section}{'.NAME' * (section == 'wells')}]`\n"]
    lines += ["| Key | Takes | Default | Meaning |", "|---|---|---|---|"]
    for name in sorted(kind.model_fields, key=list(meanings).index):
        key, field = f"{section}.{name}", kind.model_fields[name]
        cells = f"`{name}`{' ~' * keys.is_operating(key)}", _takes(key, field), _default(key, field)
        lines.append(f"| {' | '.join(cells)} | {meanings[name]} |")
    return "\n".join(lines) + "\n"


def _docstrings(kind: type) -> Iterator[tuple[str, str]]:
    """A class's own keys first. Read here, since pydantic would read the source on every import."""
    seen = set()
    for owner in kind.__mro__[: kind.__mro__.index(Schema)]:
        (definition,) = ast.parse(inspect.getsource(owner)).body
        for field, text in pairwise(getattr(definition, "body", [])):
            is_documented = isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr)
            if is_documented and (name := ast.unparse(field.target)) not in seen:
                seen.add(name)
                yield name, " ".join(ast.literal_eval(text.value).split())


def _takes(key: str, field: Any) -> str:
    inside = list(keys.inside(field.annotation))
    is_list = any(get_origin(part) is tuple for part in inside)
    if quantity := keys.quantity(key):
        name = "a whole number" if quantity.whole else quantity.dimension.name
        return name.split(" ", 1)[1].removeprefix("plain ") + ", or a list" * is_list
    if choices := [c for part in inside if get_origin(part) is Literal for c in get_args(part)]:
        return "list of " * is_list + ", ".join(f'`"{choice}"`' for choice in choices)
    if is_list:
        return "rows, or a table's path"
    if any(get_origin(part) is dict for part in inside):
        return "table"
    return "true or false" if bool in inside else "text"


def _default(key: str, field: Any) -> str:
    if field.is_required():
        return "required"
    if field.default in (None, (), {}):
        return ""
    if (quantity := keys.quantity(key)) and quantity.dimension.si:
        return shown(field.default, quantity.dimension)
    return f"`{json.dumps(field.default)}`"
