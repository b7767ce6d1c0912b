"""The best design of a drawn case, by co2chain or by a blind search. Only the public API is used.

A design's scores are what it should have least of. As a script, this prints those of the case
given as JSON, or why it has none, so that an installed release can be asked.
"""

import json
import math
import random
import sys
from collections.abc import Iterator
from typing import Any

from co2chain.flowsheet import CaseError, NoSolution, load_case
from co2chain.studies import optimize, simulate

Tables = dict[str, Any]
Scores = dict[str, float]
_TRIES = 24


def solve(case: Tables) -> Any:
    """A case with nothing free is a life at its highest rate."""
    return optimize(case) if "optimize" in case else simulate(case)


def scores(case: Tables, result: Any) -> Scores:
    if "optimize" in case:
        return {"energy": result["specific_energy"]["total"]}
    stored = {"-mass": -result["life"]["co2_injected"]} if "life" in result else {}
    return {"-rate": -result["mass_flow"], **stored}


def violated(result: Any) -> list[str]:
    return [limit["name"] for limit in result["limits"] if not limit["satisfied"]]


def verified(case: Tables, result: Any) -> Scores | str:
    """The scores of a result, of an optimum when simulated afresh, or else the limits it breaks."""
    if "optimize" in case:
        result = simulate(result["case"])
    return f"breaks {', '.join(names)}" if (names := violated(result)) else scores(case, result)


def _trials(case: Tables, rng: random.Random) -> Iterator[tuple[Tables, Tables]]:
    """Tables to simulate, and changes to them. Settings hold for a whole life."""
    if "optimize" not in case:
        rate = load_case(case)["source.mass_flow"]
        at_first = {name: table for name, table in case.items() if name != "life"}
        for i in range(_TRIES):
            factor = 100 ** (2 * (i + 0.5) / _TRIES - 1)
            yield at_first, {"source.mass_flow": f"{rate * factor} kg/s"}
        return
    fixed = {name: table for name, table in case.items() if name != "optimize"}
    for _ in range(_TRIES):
        changes: Tables = {}
        for key, ends in case["optimize"]["free"].items():
            (low, unit), (high, _) = (end.split() for end in ends)
            changes[key] = f"{rng.uniform(float(low), float(high))} {unit}"
        if case["optimize"].get("allocate"):
            changes |= {f"wells.{name}.share": rng.uniform(0.5, 1) for name in case["wells"]}
        yield fixed, changes


def _is_whole(result: Any) -> bool:
    """The optimizer may neither close a well nor cut a life short, so the search may not."""
    if "life" in result and result["life"]["ended_early"]:
        return False
    return "wells" not in result or all(w["mass_flow"] > 0 for w in result["wells"].values())


def searched(case: Tables) -> Scores | str:
    """The best of a few seeded designs that meet the limits."""
    found = []
    for tables, changes in _trials(case, random.Random(0)):
        try:
            result = simulate(load_case(tables, changes))
        except (CaseError, NoSolution):  # the first if a pump would lower the pressure
            continue
        if not violated(result) and _is_whole(result):
            found.append(scores(case, result))
    return min(found, key=lambda each: math.fsum(each.values())) if found else "none found"


def answer(case: Tables) -> Scores | str:
    try:
        return verified(case, solve(case))
    except NoSolution as failure:
        return failure.cause
    except Exception as error:  # a fault of an old release is only a reference less
        return repr(error)


if __name__ == "__main__":
    print(json.dumps(answer(json.loads(sys.argv[1]))))
