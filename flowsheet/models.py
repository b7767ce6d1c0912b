"""Flowsheets that are built once for a structure, and serve every case that has it."""

from bisect import bisect_left
from collections.abc import Sequence

from .assembly import assemble, fits, set_case
from .case.case import Case, network_of, regular_times
from .model import Flowsheet, Snapshot
from .nodes.registry import registrations

_MOST_MODELS = 4


class Models:
    """It keeps the last few. What it gives out holds until it is asked for that structure again."""

    def __init__(self) -> None:
        self._as_built: list[Snapshot] = []

    def sheet(
        self, case: Case, dates: Sequence[float] | None = None, refinement: int = 1
    ) -> Flowsheet:
        """With the case's inputs, and otherwise as it was built. Raises CaseError."""
        times = time_points(case, dates := dates or regular_times(case))

        def serves(sheet: Flowsheet) -> bool:
            return (list(sheet.time), sheet.refinement) == (times, refinement) and fits(sheet, case)

        kept = next((each for each in self._as_built if serves(each.sheet)), None)
        found = kept or Snapshot(assemble(case, times, refinement))
        if kept or times != dates:
            reset(found, case, dates)
        self._as_built = [found, *(e for e in self._as_built if e is not found)][:_MOST_MODELS]
        return found.sheet


def time_points(case: Case, dates: Sequence[float]) -> list[float]:
    """A model's, for these dates. Lives that end within the same period share theirs.

    The last stands at the next regular time, unless its equations could depend on that: those of a
    user's own unit, or of a well at rest.
    """
    network, regular = network_of(case), regular_times(case)
    last = regular[bisect_left(regular, dates[-1])]
    is_exact = registrations(network) or network.metered.value_at("mass_flow", last) == 0
    return [*dates[:-1], dates[-1] if is_exact else last]


def reset(values: Snapshot, case: Case, dates: Sequence[float] | None = None) -> Flowsheet:
    """To these values and this case, so that nothing solved before changes a bit of the answer."""
    sheet = values.sheet
    sheet.study.close()
    sheet.near_failures.clear()
    values.restore()
    for well in sheet.wells:
        well.forget()
    set_case(sheet, case, dates)
    return sheet
