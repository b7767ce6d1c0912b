"""What a command prints and writes, and its exit status.

Every destination is checked before anything is solved.
"""

import errno
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from pathlib import Path
from typing import Any, TextIO

import tomli_w

from ...flowsheet.errors import CaseError
from ..report.parts import Parts
from ..report.plotting import figure_path, save_figure

VIOLATED, BAD_INPUT, NO_SOLUTION, INTERNAL_ERROR, INTERRUPTED, CLOSED_PIPE = 1, 2, 3, 70, 130, 141
_PIPED_WIDTH = 120

Step = Callable[[Any], None]  # takes the result


def summary(result: Any, units: str = "metric") -> Parts:
    if hasattr(result, "summary_parts"):
        return result.summary_parts(units)
    from ..report.summary import result_summary

    return result_summary(result)


def present(
    solve: Callable[[], Any],
    as_json: bool,
    report: Path | None,
    units: str,
    *steps: Step | None,
    shown: Callable[[Any], Parts] | None = summary,
) -> Any:
    """Solve, print the JSON or the parts `shown`, take the steps in turn, and write the report.

    Each is done even if one before it fails: a closed pipe must not cost a file, nor a full disk
    the summary. Returns the result.
    """
    if report:
        from ..report.destination import report_path

        report = report_path(report, "--report")
    elif units != "metric":
        raise CaseError(f"--units {units} sets the units of a report: add --report FILE.html")
    try:
        with output_to_stderr():
            result = solve()
    except BaseException:
        if report and os.path.exists(report):
            say(f"{report} is unchanged: it reports an earlier run.", sys.stderr)
        raise
    with ExitStack() as afterwards:
        if report:
            afterwards.callback(_write_report, result, report, units)
        for step in filter(None, reversed(steps)):
            afterwards.callback(step, result)
        if as_json:
            print_json(data := result.to_dict())
            for warning in getattr(result, "warnings", data.get("warnings", ())):
                say(f"Warning: {warning}", sys.stderr)
        elif shown:
            print_parts(shown(result))
    return result


def _write_report(result: Any, path: Path, units: str) -> None:
    from ..report.writing import write_report

    say(f"Wrote {write_report(result, path, units)}", sys.stderr)


def plotting(path: Path | None, units: str = "metric", replace: bool = False) -> Step | None:
    """The step of --plot."""
    if path is None:
        return None
    checked = figure_path(path, "--plot")
    if not replace:
        new_path(checked, "--plot")
    return lambda study: say(f"Wrote {save_figure(study.figure(units), checked)}", sys.stderr)


def saving_case(path: Path | None, report: Path | None, plot: Path | None = None) -> Step | None:
    """The step of --save-case."""
    if path is None:
        return None
    checked = new_path(path, "--save-case")
    for option, other in (("--report", report), ("--plot", plot)):
        if other and os.path.realpath(os.path.expanduser(other)) == os.path.realpath(checked):
            raise CaseError(f"--save-case and {option} both name {other}: give each its own file")
    return lambda result: write_new(checked, tomli_w.dumps(result.case.to_dict()).encode())


@contextmanager
def output_to_stderr() -> Iterator[None]:
    """Keep standard output for the result, whatever a library prints, from Python or from C."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(kept, 1)
        os.close(kept)


def new_path(path: Path, option: str) -> Path:
    path = Path(os.path.expanduser(path))
    if os.path.lexists(path):
        raise CaseError(f"{path} exists already: remove it, or give {option} a new file's name")
    if not os.path.isdir(path.parent):
        raise CaseError(f"{option} {path}: the folder {path.parent} does not exist; create it")
    return path


def write_new(path: Path, content: bytes) -> None:
    try:
        with path.open("xb") as file:
            file.write(content)
    except OSError as error:
        raise CaseError(f"{path} cannot be written: {error.strerror}. Choose another") from None
    say(f"Wrote {path}", sys.stderr)


def say(text: str, stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        # Python flushes once more as it exits, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if error.errno in (errno.EPIPE, errno.EINVAL):  # the second is Windows' closed pipe
            sys.exit(CLOSED_PIPE)
        raise CaseError(f"the output cannot be written: {error.strerror}") from None


def print_json(data: dict[str, Any]) -> None:
    say(json.dumps(data, indent=2, allow_nan=False))


def print_parts(parts: Parts) -> None:
    from ..report.terminal import rendered

    say(rendered(parts, None if sys.stdout.isatty() else _PIPED_WIDTH))
