"""The optimum of offshore-depleted-field: steady against the baseline, and over a life."""

import sys
from collections.abc import Iterator

from baseline import optimum
from cases import FIELD, check, check_life, life
from co2chain.flowsheet import load_case
from co2chain.studies import optimize
from measuring import (
    SAME_OPTIMUM,
    Cost,
    Row,
    faster,
    first_call,
    fresh,
    megabytes,
    python,
    require_agreement,
    skipped,
    timed,
    under,
    within,
)

# Only what a user's script would import.
_ALONE = f"""
from co2chain.studies import optimize
optimize({FIELD!r})
print(open("/proc/self/status").read())
"""


def over_life(periods: int) -> Cost:
    cost, result = first_call(optimize, life(periods))
    if result["life"]["ended_early"]:
        raise RuntimeError(f"the life has fewer periods: {result['life']['end_reason']}")
    check_life(result)
    return cost


def rows(quick: bool) -> Iterator[Row]:
    repeats, periods = (1, 2) if quick else (2, 20)
    case = load_case(FIELD)
    first, result = first_call(optimize, case)
    ours, theirs = [], []
    for _ in range(repeats):
        seconds, (energy, _) = timed(optimum, case)
        theirs.append(seconds)
        ours.append(timed(optimize, case)[0])
    require_agreement(abs(result["objective"]["value"] / energy - 1) / SAME_OPTIMUM, "The optimum")
    check(result, result["case"], "The optimal design")
    yield faster(f"Optimum of `{FIELD}`, first call", first.seconds, min(theirs), "baseline")
    yield faster("The same, repeated", min(ours), min(theirs), "baseline")
    work = "The same, peak memory"
    if sys.platform == "linux":
        yield under(work, megabytes(python(_ALONE)[1], "VmHWM"), 300, "MB")
    else:
        yield skipped(work, "needs Linux")

    cost, work = fresh(over_life, periods), f"Its {periods}-period optimum"
    yield within(f"{work}, first call", cost.seconds, first.seconds, "steady", 30)
    work += ", peak memory"
    yield under(work, cost.peak, 1000, "MB") if cost.peak else skipped(work, "needs Linux")
