"""Flowsheets that are built once for a structure, and serve every case that has it."""

from collections.abc import Sequence

from .assembly import assemble, fits, set_case
from .case.case import Case, regular_times
from .model import Flowsheet, Snapshot

_MOST_MODELS = 4


class Models:
    """It keeps the last few. What it gives out holds until it is asked for that structure again."""

    def __init__(self) -> None:
        self._as_built: list[Snapshot] = []

    def __contains__(self, sheet: Flowsheet) -> bool:
        return any(each.sheet is sheet for each in self._as_built)

    def sheet(
        self, case: Case, times: Sequence[float] | None = None, refinement: int = 1
    ) -> Flowsheet:
        """With the case's inputs, and otherwise as it was built. Raises CaseError."""
        times = list(times or regular_times(case))

        def serves(sheet: Flowsheet) -> bool:
            return (list(sheet.time), sheet.refinement) == (times, refinement) and fits(sheet, case)

        if found := next((each for each in self._as_built if serves(each.sheet)), None):
            reset(found, case)
        found = found or Snapshot(assemble(case, times, refinement))
        self._as_built = [found, *(e for e in self._as_built if e is not found)][:_MOST_MODELS]
        return found.sheet


def reset(values: Snapshot, case: Case) -> Flowsheet:
    """To these values and this case, so that nothing solved before changes a bit of the answer."""
    sheet = values.sheet
    sheet.study.close()
    sheet.near_failures.clear()
    for well in sheet.wells:
        well.forget()
    values.restore()
    set_case(sheet, case)
    return sheet
