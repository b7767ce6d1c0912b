"""What the wheel holds, and how the four packages depend on each other."""

import ast
import shutil
import subprocess
import sys
import zipfile
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ("properties", "units", "flowsheet", "studies")  # each may import those before it
SOURCES = sorted(path for layer in LAYERS for path in (ROOT / layer).rglob("*.py"))


def package_of(path):
    return ".".join(("co2chain", *path.relative_to(ROOT).parent.parts))


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package_of(path))
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_the_wheel_holds_the_sources_and_nothing_else(tmp_path):
    # A copy, so that no earlier build is packed and none is left behind.
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    for name in (*LAYERS, "tests"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    command = [sys.executable, "-m", "build", "--wheel", "--no-isolation"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr

    (path,) = (tmp_path / "dist").glob("*.whl")
    with zipfile.ZipFile(path) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
        (scripts,) = (name for name in wheel.namelist() if name.endswith("entry_points.txt"))
        assert b"co2chain = co2chain.studies.cli:main" in wheel.read(scripts)
    kinds = ("*.pyi", "*.toml", "*.csv", "py.typed")
    files = [*SOURCES, *(f for layer in LAYERS for k in kinds for f in (ROOT / layer).rglob(k))]
    assert packed == {f"co2chain/{file.relative_to(ROOT).as_posix()}" for file in files}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    above = tuple(f"co2chain.{name}" for name in LAYERS[LAYERS.index(layer) + 1 :])
    found = [
        (path.name, name) for path in (ROOT / layer).rglob("*.py") for name in imports_of(path)
    ]
    assert any(name.startswith(f"co2chain.{layer}.") for _, name in found)
    assert [(file, name) for file, name in found if name.startswith(above)] == []
    # A bare `import units` would work in the checkout alone.
    assert [(file, name) for file, name in found if name.split(".")[0] in LAYERS] == []


@pytest.mark.parametrize(
    "name",
    [
        f"{package_of(path)}.{path.stem}".removesuffix(".__init__")
        for path in SOURCES
        if "__all__" in path.read_text("utf-8")
    ],
)
def test_every_exported_name_resolves(name):
    module = import_module(name)
    assert [export for export in module.__all__ if not hasattr(module, export)] == []
    assert not hasattr(module, "no_such_name")
