"""The disk cache of what is computed once per composition."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from co2chain.properties import Fluid
from co2chain.properties.layers import plan
from co2chain.properties.mixture import cache, fluid, kernels
from co2chain.properties.mixture.cache import cached


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("CO2CHAIN_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_a_composition_is_traced_once(folder, monkeypatch):
    stream = {"CO2": 0.97, "N2": 0.03}
    first = Fluid(stream).phase_envelope()
    assert Fluid(stream, "gerg-2008").phase_envelope() != first
    assert len(list(folder.glob("envelope-*"))) == 2
    monkeypatch.delattr(fluid, "trace")
    assert Fluid(stream).phase_envelope() == first


@pytest.mark.parametrize("name", kernels._BUILDERS)
def test_a_kernel_has_a_plan_that_survives_storage(folder, name):
    function = kernels.kernel(name, "coolprop", ("CO2", "N2"))._function
    fresh, stored = (cached("plan", name, lambda: plan(function)) for _ in range(2))
    assert fresh and list(fresh) == stored


def test_another_version_has_other_entries(folder, monkeypatch):
    assert cached("kind", "key", lambda: 1) == cached("kind", "key", lambda: 2) == 1
    monkeypatch.setattr(cache, "_version", lambda: "next")
    assert cached("kind", "key", lambda: 3) == 3


@pytest.mark.parametrize("pattern", cache._NEIGHBOURS)
def test_the_version_finds_the_code_beside_it(pattern):
    assert list(Path(cache.__file__).parents[1].glob(pattern))


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda stored: stored[:-3], lambda stored: stored[:-1] + b"?"]
)
def test_a_damaged_entry_is_replaced(folder, damage):
    cached("kind", "key", lambda: [1.5])
    (path,) = folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert cached("kind", "key", lambda: [2.5]) == cached("kind", "key", lambda: None) == [2.5]


def test_a_folder_that_cannot_be_written_is_passed_over(folder):
    folder.write_text("A file in its place stops an administrator too.")
    assert [cached("kind", "key", lambda n=n: n) for n in (1, 2)] == [1, 2]


def test_parallel_writers_leave_whole_entries(folder):
    result = list(range(20_000))
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda i: cached("kind", i // 4, lambda: result), range(24)))
    assert found == [result] * 24
    assert len(list(folder.iterdir())) == 6
