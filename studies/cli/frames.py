"""Commands that differ only in their study share a frame: its options, and what it does with them.

@framed(case_study)
def static(case: Case, /, depth: Depth = None) -> Solve:  # checks its own options
    return lambda: studies.static_column(case, depth)
"""

import inspect
from collections.abc import Callable
from functools import partial, wraps
from typing import Any

from .options import AsJson, CaseName, Changes, Plot, Report, Units, changed_case
from .output import plotting, present

Solve = Callable[[], Any]
Prepare = Callable[..., Solve]


def framed(frame: Callable[..., None], **defaults: Any) -> Callable[[Prepare], Callable[..., None]]:
    """Make a command with the options of both functions: their parameters after the `/`.

    The frame is given the decorated function, with that one's options filled in. `defaults`
    replace the frame's.
    """

    def options(function: Any) -> list[inspect.Parameter]:
        return [
            p.replace(kind=p.KEYWORD_ONLY, default=defaults.get(p.name, p.default))
            for p in inspect.signature(function).parameters.values()
            if p.kind is not p.POSITIONAL_ONLY
        ]

    def decorate(prepare: Prepare) -> Callable[..., None]:
        @wraps(prepare, assigned=("__module__", "__name__", "__doc__"))
        def command(**given: Any) -> None:
            own = {p.name: given.pop(p.name) for p in options(prepare)}
            frame(partial(prepare, **own), **given)

        command.__signature__ = inspect.Signature(options(prepare) + options(frame))  # type: ignore[attr-defined]
        return command

    return decorate


def case_study(
    prepare: Prepare,
    /,
    case: CaseName,
    as_json: AsJson = False,
    changes: Changes = None,
    plot: Plot = None,
    report: Report = None,
    units: Units = "metric",
) -> None:
    """The frame of a study of one case, with tables and a figure."""
    present(prepare(changed_case(case, changes)), as_json, report, units, plotting(plot))
