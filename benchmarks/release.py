"""This checkout against an installed release, each side in new processes."""

import json
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from baseline import misfit
from cases import FIELD, over
from designs import violated
from measuring import (
    CO2CHAIN,
    SAME_OPTIMUM,
    Disagreement,
    Row,
    faster,
    python,
    require_agreement,
    script,
    skipped,
)
from study import axes_of, one_point

Side = Callable[[str | None], tuple[float, Any]]  # given the release's Python, or None for ours
_IMPURE = Path(__file__).with_name("three-wells.toml")
_ROUNDS, _LONG = 3, 20.0


def call(study: str, case: object, changes: dict[str, Any] | None = None) -> Side:
    return lambda other: script("one_call", study, case, json.dumps(changes or {}), other=other)


def command(other: str | None) -> tuple[float, Any]:
    run = partial(python, CO2CHAIN, "run", "trunk-line", other=other)
    return run()[0], json.loads(run("--json")[1])


def misfits(ours: Any, theirs: Any) -> Iterator[float]:
    """Of an optimum's objective, or else of every time point and well."""
    if "objective" in theirs:
        if names := violated(ours):
            raise Disagreement(f"the optimum breaks {', '.join(names)}")
        yield abs(ours["objective"]["value"] / theirs["objective"]["value"] - 1) / SAME_OPTIMUM
    elif "periods" in theirs:
        for pair in zip(ours["periods"], theirs["periods"], strict=True):
            yield from misfits(*pair)
    else:
        yield misfit(ours, theirs)
        yield abs(ours["mass_flow"] / theirs["mass_flow"] - 1) / SAME_OPTIMUM  # if the highest
        for name, well in theirs["wells"].items() if "wells" in theirs else ():
            if well["mass_flow"] or ours["wells"][name]["mass_flow"]:
                yield misfit(ours["wells"][name], well | {"specific_energy": {}})


def compared(work: str, side: Side, least: float, release: str, rounds: int) -> Row:
    """The sides take turns, so that a change in the machine's load falls on both."""
    ours: list[float] = []
    theirs: list[float] = []
    while len(ours) < rounds and sum(theirs) < _LONG:
        (mine, found), (other, expected) = side(None), side(release)
        require_agreement(max(misfits(found, expected)), work)
        ours.append(mine)
        theirs.append(other)
    return faster(work, min(ours), min(theirs), "release", least)


def sweep_point(quick: bool, release: str) -> Row:
    work = f"One point in a sweep of `{FIELD}`"
    with tempfile.TemporaryDirectory() as folder:
        ours, _, found = one_point(axes_of(quick), Path(folder, "ours"))
        theirs, _, expected = one_point(axes_of(quick), Path(folder, "theirs"), release)
        for n in range(1, len(expected) + 1):
            require_agreement(misfit(found.result(n), expected.result(n)), f"Scenario {n}")
    return faster(work, ours, theirs, "release", 8)


def rows(quick: bool, release: str | None) -> Iterator[Row]:
    if not release:
        yield skipped("Against the release", "needs `--release PYTHON`")
        return
    periods, short = (2, {"life.periods": 2}) if quick else (20, {})
    hub = {"life.periods": 1, "life.duration": "4 yr"} if quick else {}
    highest = "tight-gas-highest-rate"
    works = {
        f"Optimum of `{FIELD}`": (call("optimize", FIELD), 3),
        f"Its {periods}-period optimum": (call("optimize", FIELD, over(periods)), 5),
        "Simulation of `hub`": (call("simulate", "hub", hub), 10),
        "Optimum of `hub`": (call("optimize", "hub", hub), 8),
        "Optimum of `least-cost`": (call("optimize", "least-cost"), 6),
        f"Simulation of `{highest}`": (call("simulate", highest, short), 6),
        "Simulation of an impure chain with three wells": (call("simulate", _IMPURE), 6),
        "Optimum of that chain": (call("optimize", _IMPURE), 6),
        "The whole command `co2chain run trunk-line`": (command, 1.6),
    }
    for other in (None, release):  # fills each side's mixture cache
        call("simulate", _IMPURE)(other)
    yield sweep_point(quick, release)
    for work, (side, least) in works.items():
        yield compared(work, side, least, release, 1 if quick else _ROUNDS)
