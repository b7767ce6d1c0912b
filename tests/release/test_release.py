"""What a release offered still works: its names, flags and model, and the files that it saved."""

import json
import re
import shutil
from collections.abc import Mapping
from functools import reduce
from importlib import import_module
from pathlib import Path

import pin
import pytest
from co2chain.flowsheet import NoSolution, Result, build_flowsheet, load_case
from co2chain.studies import load_study, optimize, simulate, write_report
from pytest import approx

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
CASES = [case for release in RELEASES for case in sorted(release.glob("cases/*.toml"))]
RESULTS = [path for release in RELEASES for path in sorted(release.glob("results/*.json"))]
# The wording may improve, and the solver may take another way to the same answer.
COARSE = re.compile(r"(\D+)\S+ in pressure or (\S+) K")
FREE_TO_CHANGE = {"co2chain_version", "text", "note", "starts"}


def named(path):
    return path.stem


def pinned(release, part):
    return json.loads((release / "interface.json").read_text("utf-8"))[part]


def step(holder, name):
    return holder[name] if isinstance(holder, Mapping) else getattr(holder, name)


@pytest.mark.parametrize("release", RELEASES, ids=named)
def test_public_names_take_their_arguments(release):
    now = pin.public_names()
    for dotted, before in pinned(release, "names").items():
        module, name = dotted.split(":")
        held = reduce(step, name.split("."), import_module(f"co2chain.{module}"))
        if "." not in name:
            assert dotted in now
        if not before:
            continue
        after = pin.arguments(held)
        positional = [argument for argument in before if argument[1].startswith("POSITIONAL")]
        assert [a[0] for a in after[: len(positional)]] == [a[0] for a in positional], dotted
        by_name = {name: (kind, default) for name, kind, default in after}
        for name, kind, default in before:
            kind_now, default_now = by_name.pop(name)
            assert kind_now in (kind, "POSITIONAL_OR_KEYWORD"), dotted
            assert default in (None, default_now), dotted
        assert all(default or kind.startswith("VAR") for kind, default in by_name.values()), dotted


@pytest.mark.parametrize("release", RELEASES, ids=named)
def test_commands_take_their_flags(release):
    now = pin.flags()
    for command, flags in pinned(release, "flags").items():
        assert set(flags) <= set(now[command]), command


@pytest.mark.parametrize("case", CASES, ids=named)
def test_the_model_has_its_names(case):
    model = build_flowsheet(case)
    for name in pinned(case.parents[1], "models")[case.stem]:
        assert eval(f"model.{name}", {"model": model}) is not None, name


def assert_holds(new, old, path=""):
    """Every key is there with its value. Profiles keep their ends, since meshes may move."""
    if isinstance(old, dict):
        for key in old.keys() - FREE_TO_CHANGE:
            assert key in new, f"{path}.{key}"
            assert_holds(new[key], old[key], f"{path}.{key}")
    elif isinstance(old, list):
        if ".profiles." in path:
            new, old = [new[0], new[-1]], [old[0], old[-1]]
        assert len(new) == len(old), path
        for number, pair in enumerate(zip(new, old, strict=True)):
            assert_holds(*pair, f"{path}.{number}")
    elif isinstance(old, float):
        assert new == approx(old, rel=1e-3, abs=1e-9), path
    elif ".warnings." in path and old.startswith("The mesh is coarse"):  # of a mesh that may move
        (words, kelvin), (released, error) = (COARSE.match(text).groups() for text in (new, old))
        assert (words, float(kelvin)) == (released, approx(float(error), rel=0.25)), path
    elif ".warnings." in path:  # the advice that follows a finding may improve
        assert new.split(". ")[0] == old.split(". ")[0], path
    else:
        assert new == old, path


@pytest.mark.parametrize("case", CASES, ids=named)
def test_a_case_gives_its_result(case):
    saved = json.loads((case.parents[1] / "results" / f"{case.stem}.json").read_text("utf-8"))
    assert_holds(simulate(case).to_dict(), saved)


@pytest.mark.parametrize("release", RELEASES, ids=named)
def test_an_optimum_has_its_keys(release):
    saved = json.loads((release / "results" / "chain-optimum.json").read_text("utf-8"))
    found = optimize(release / "cases" / "chain.toml").to_dict()
    assert saved.keys() <= found.keys()
    for key in ("status", "design", "objective", "binding"):
        assert_holds(found[key], saved[key], key)


@pytest.mark.parametrize("path", RESULTS, ids=named)
def test_a_saved_result_opens_whole(path, tmp_path):
    saved, result = json.loads(path.read_text("utf-8")), Result.load(path)
    assert result.to_dict() == saved
    assert result.case == load_case(saved["case"])
    assert result.profiles.keys() >= saved["profiles"].keys()
    assert result.save(tmp_path / "result.xlsx").stat().st_size
    assert "Flowsheet" in write_report(result, tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("release", RELEASES, ids=named)
def test_a_saved_study_opens_whole(release, tmp_path):
    study = load_study(shutil.copytree(release / "study", tmp_path / "study"))
    assert study.counts == {"solved": 2, "failed": 1}
    assert list(study.table["source.mass_flow [kg/s]"]) == [60, 80, 3000]
    saved = json.loads((release / "results" / "chain.json").read_text("utf-8"))
    assert_holds(study.result(2)["streams"], saved["streams"])
    with pytest.raises(NoSolution):
        study.result(3)
    assert write_report(study, tmp_path / "report.html").stat().st_size
