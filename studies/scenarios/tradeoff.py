"""The trade-off between two objectives."""

from collections.abc import Sequence
from typing import Any

from ...flowsheet.case.case import Case
from ...flowsheet.case.design_variables import design_space
from ...flowsheet.case.files import load_case
from ...flowsheet.errors import CaseError, nearest
from ...flowsheet.results.columns import key_and_unit
from ...units.errors import NoSolution
from .batches import Task
from .frontier import aimed
from .running import Means, run
from .store import Store
from .study import Study
from .sweeps import Folder, about, exported
from .work import Job

OBJECTIVES = ("specific_energy", "rate", "stored_mass", "cost")
_MOST_POINTS = 500
_SAME = 1e-4  # relative


def tradeoff(
    case: Any,
    objectives: Sequence[str],
    points: int = 7,
    *,
    out: Folder = None,
    workers: int | None = None,
    client: Any = None,
    progress: bool | None = None,
) -> Study:
    """The best designs from the optimum of one objective to that of another, within all limits.

    Between the two optima, one objective is held at even steps while the other is optimized. The
    other arguments are those of `sweep`. Raises CaseError, or NoSolution if an end has no optimum.
    """
    case, means = load_case(case), Means(workers, client, progress)
    means.check()
    names = _checked(case, objectives)
    if not (isinstance(points, int) and 2 <= points <= _MOST_POINTS):
        raise CaseError(f"points = {points}: give a whole number from 2 to {_MOST_POINTS}")
    # A rate varies over the life only while the stored mass is the aim, so that is never held.
    held = min(names, key=("rate", "specific_energy", "cost", "stored_mass").index)
    aim = next(name for name in names if name != held)
    data = about("tradeoff", case, {"objectives": names, "points": points})
    data |= {"labels": ["point"], "inputs": []}
    titles = [f"best {names[0]}", *(f"{held} held" for _ in range(points - 2)), f"best {names[1]}"]
    store = Store.prepared(out, data, [({}, {"point": title}) for title in titles])
    job = Job.of(case, "tradeoff")

    def solve() -> None:
        ends = {1: names[0], points: names[1]}
        batches = [[Task(i, {"names": names, "aim": name})] for i, name in ends.items()]
        run(store, job, batches, means._replace(progress=False))
        first, last = (_value(store, i, held, name) for i, name in ends.items())
        batches = []
        for i in range(1, points - 1):
            level = first + (last - first) * i / (points - 1)
            task = {"names": names, "aim": aim, "held": held, "level": level}
            is_one = abs(last - first) <= _SAME * abs(first)  # the objectives do not conflict
            batches.append([Task(i + 1, {"names": names, "aim": aim} if is_one else task)])
        run(store, job, batches, means)

    return exported(store, solve)


def _checked(case: Case, objectives: Sequence[str]) -> list[str]:
    listed = objectives.split(",") if isinstance(objectives, str) else objectives
    names = [str(name).strip().lower() for name in listed]
    for name in names:
        if name not in OBJECTIVES:
            raise CaseError(f'"{name}" is no objective; {nearest(name, OBJECTIVES)}')
    if len(names) != 2 or names[0] == names[1] or set(names) == {"rate", "stored_mass"}:
        raise CaseError("give two objectives that can conflict, such as specific_energy and rate")
    for name in names:
        design_space(aimed(case, names, name))
    return names


def _value(store: Store, number: int, name: str, aim: str) -> float:
    row = store.result(number)[0]
    if row["status"] == "failed":
        if row["cause"] == "bad input":
            raise CaseError(row["message"])
        raise NoSolution(row["cause"], f"The curve has no end at the best {aim}. {row['message']}")
    return next(x for key, x in row.items() if key_and_unit(key)[0] == f"objectives.{name}")
