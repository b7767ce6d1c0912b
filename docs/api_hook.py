"""A MkDocs hook: `<!-- api: PACKAGE -->` becomes the entries of all names in its `__all__`.

mkdocstrings reads source files. It can follow neither the lazy exports nor the classes that IDAES
makes, so each name is imported here to find where its docstring stands.
"""

import logging
import re
import shutil
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Any

from mkdocs.plugins import event_priority

LAYERS = ("properties", "units", "flowsheet", "studies")
MARKER = re.compile(r"^<!-- api: ([\w.]+) -->$", re.MULTILINE)

_log = logging.getLogger("mkdocs.hooks.api")
_sources = tempfile.TemporaryDirectory(prefix="co2chain-api-")


@event_priority(100)  # before mkdocstrings reads its options
def on_config(config: Any) -> None:
    """Gather the layers into one plain package, which an editable install does not have."""
    package = Path(_sources.name) / "co2chain"
    shutil.rmtree(package, ignore_errors=True)
    for layer in LAYERS:
        (folder,) = import_module(f"co2chain.{layer}").__path__
        shutil.copytree(folder, package / layer, ignore=shutil.ignore_patterns("*.pyi", "*.pyc"))
    (package / "__init__.py").touch()
    config.plugins["mkdocstrings"].config.handlers["python"]["paths"] = [_sources.name]


def on_page_markdown(markdown: str, **_: Any) -> str:
    return MARKER.sub(lambda marker: _entries(marker[1]), markdown)


def on_page_content(html: str, page: Any, **_: Any) -> None:
    """Fail a strict build in which a public name has no heading."""
    headings = {entry.title.strip() for section in page.toc for entry in _all_of(section)}
    for package in MARKER.findall(page.file.content_string):
        for name in set(import_module(package).__all__) - headings:
            _log.warning("%s lacks %s.%s", page.file.src_uri, package, name)


def _all_of(entry: Any) -> list[Any]:
    return [entry, *(below for child in entry.children for below in _all_of(child))]


def _entries(package: str) -> str:
    module = import_module(package)
    return "\n".join(
        _entry(package, name, getattr(module, name))
        for name in sorted(module.__all__, key=str.lower)
    )


def _entry(package: str, name: str, public: Any) -> str:
    block_data = getattr(public, "_ComponentDataClass", None)
    defined = block_data or public
    if not hasattr(defined, "__qualname__"):  # a constant has no docstring of its own
        return f"### {name}\n\nA `{type(public).__name__}` in `{package}`.\n"
    options = [f"heading: {name}", f"toc_label: {name}"]
    if block_data:  # most of its methods are IDAES's hooks, not for users
        options += ["members: false", "inherited_members: false"]
    lines = [f"::: {defined.__module__}.{defined.__qualname__}", "    options:"]
    return "\n".join([*lines, *(f"      {option}" for option in options), ""])
