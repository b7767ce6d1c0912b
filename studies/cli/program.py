"""The `co2chain` command. It imports the models only once the input has been checked."""

import atexit
import errno
import gc
import json
import os
import re
import signal
import sys
import threading
import tomllib
import traceback
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Annotated, Any, TextIO

import typer

from ...flowsheet import CaseError, NoSolution
from ..report.options import Report, Units, reporting

VIOLATED, BAD_INPUT, NO_SOLUTION, INTERNAL_ERROR, CLOSED_PIPE = 1, 2, 3, 70, 141
# In a TOML list or table: text in quotes, or a bare value, or a bare key with its equals sign.
_TOKEN = re.compile(r"""(?:"(?:\\.|[^"\\])*"|'[^']*')|(?P<bare>[^\[\]{},="']+)(?P<equals>=)?""")
# The imports of IDAES and Pyomo make many objects and little garbage: collecting there is wasted.
_COLLECTION_THRESHOLDS = 100_000, 20, 20

app = typer.Typer(
    help="CO2 from the capture plant's outlet to the reservoir, as one equation system.",
    epilog="Exit status: 0 solved, 1 a limit is violated (check), 2 bad input, 3 no solution.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

CaseName = Annotated[
    str, typer.Argument(metavar="CASE", help="A case file, or the name of a bundled example.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, in SI units.")]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="SECTION.KEY=VALUE",
        help='Change a key, as in --set "heater.duty=5 MW". No value removes a key or a section.',
    ),
]


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        _say(f"co2chain {version('co2chain')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    case: CaseName,
    as_json: AsJson = False,
    changes: Changes = None,
    report: Report = None,
    units: Units = "metric",
) -> None:
    """Solve a case as it is given."""
    loaded = _load(case, changes)
    with reporting(report, units) as keep:
        with _output_to_stderr():
            from ..simulation import simulate

            result = keep(simulate(loaded))
        _report(result, as_json)


@app.command()
def check(
    case: CaseName,
    as_json: AsJson = False,
    changes: Changes = None,
    report: Report = None,
    units: Units = "metric",
) -> None:
    """Solve a case and test its limits. Exits 1 if one is violated."""
    loaded = _load(case, changes)
    with reporting(report, units) as keep:
        with _output_to_stderr():
            from .. import simulation

            result = keep(simulation.check(loaded))
        violated = [limit["name"] for limit in result["limits"] if not limit["satisfied"]]
        verdict = "All limits are met." if result["limits"] else "The case sets no limits."
        _report(result, as_json, f"Violated: {', '.join(violated)}." if violated else verdict)
    raise typer.Exit(VIOLATED if violated else 0)


@app.command()
def optimize(
    case: CaseName,
    as_json: AsJson = False,
    changes: Changes = None,
    save_case: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the optimum as a new case file.")
    ] = None,
    report: Report = None,
    units: Units = "metric",
) -> None:
    """Find the best values of [optimize.free] that meet all limits."""
    from ..freedom import freedom_of

    freedom_of(loaded := _load(case, changes))
    save_case = save_case and _case_path(save_case, report)
    with reporting(report, units) as keep:
        with _output_to_stderr():
            from .. import optimization

            result = keep(optimization.optimize(loaded))
        try:
            _report(result, as_json)
        finally:  # a closed pipe must not cost the file, nor a full disk the summary
            if save_case:
                _write_case(save_case, result.case)


@app.command()
def envelope(
    case: CaseName,
    as_json: AsJson = False,
    changes: Changes = None,
    points: Annotated[int, typer.Option(min=1, help="How many reservoir pressures.")] = 5,
    pressure: Annotated[
        list[str] | None,
        typer.Option(
            help='A reservoir pressure, such as "60 bar", in place of --points. Repeatable.'
        ),
    ] = None,
    adjust: Annotated[
        bool, typer.Option("--adjust", help="Let the settings in [optimize.free] move.")
    ] = False,
    report: Report = None,
    units: Units = "metric",
) -> None:
    """Find the feasible rates against reservoir pressure."""
    from ...flowsheet.case.keys import quantities
    from ..freedom import envelope_case

    loaded, pressures = _load(case, changes), []
    envelope_case(loaded)
    for written in pressure or ():
        try:
            pressures.append(quantities()["reservoir.pressure"].read(written))
        except ValueError as error:
            raise CaseError(f'--pressure "{written}": {error}') from None
    with reporting(report, units) as keep:
        with _output_to_stderr():
            from ..envelope import operating_envelope
            from ..report.summary import envelope_table

            data = keep(operating_envelope(loaded, pressures or points, adjust)).to_dict()
        _print_json(data) if as_json else _print([envelope_table(data)])


@app.command()
def examples(
    name: Annotated[str | None, typer.Argument(help="The example to write out.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help='Where to: NAME.toml by default, "-" to print.'),
    ] = None,
) -> None:
    """List the bundled examples, or write one out to edit."""
    from ...flowsheet.case import files
    from ...flowsheet.errors import nearest

    bundled = files.examples()
    if name is None:
        if out:
            raise CaseError("--out needs the name of an example: add one")
        width = max(map(len, bundled))
        for key, file in bundled.items():
            _say(f"{key:<{width}}  {tomllib.loads(file.read_text('utf-8'))['name']}")
    elif name not in bundled:
        raise CaseError(f"there is no example {name}; {nearest(name, bundled)}")
    elif str(out) == "-":
        _say(bundled[name].read_text("utf-8").rstrip())
    else:
        _write_new(_new_path(out or Path(f"{name}.toml"), "--out"), bundled[name].read_bytes())


def _load(case: str, assignments: list[str] | None) -> Any:
    from ...flowsheet import load_case

    changes: dict[str, Any] = {}
    for assignment in assignments or ():
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise CaseError(f'--set {assignment}: write it like --set "heater.duty=5 MW"')
        changes.pop(key, None)  # so that the changes apply in their order
        changes[key] = (text.strip("\"'") if key == "name" else _value(text)) if text else None
    return load_case(case, changes)


def _value(text: str) -> Any:
    """A TOML value, except that text needs no quotes, which a shell would take away."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    with suppress(ValueError, RecursionError):
        if len(parsed := tomllib.loads(f"value = {text}")) == 1:
            return parsed["value"]
    if text.startswith(("[", "{")):
        with suppress(ValueError, RecursionError):
            return tomllib.loads(f"value = {_TOKEN.sub(_quoted, text)}")["value"]
    return text


def _quoted(token: re.Match[str]) -> str:
    """A bare value in quotes, unless TOML reads it as a number or a truth value."""
    word = (token["bare"] or "").strip()
    if not word or token["equals"]:
        return token[0]
    with suppress(ValueError):
        if isinstance(tomllib.loads(f"value = {word.lower()}")["value"], int | float):
            return word.lower()
    return json.dumps(word, ensure_ascii=False)


@contextmanager
def _output_to_stderr() -> Iterator[None]:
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


def _new_path(path: Path, option: str) -> Path:
    path = Path(os.path.expanduser(path))
    if os.path.lexists(path):
        raise CaseError(f"{path} exists already: remove it, or give {option} a new file's name")
    if not os.path.isdir(path.parent):
        raise CaseError(f"{option} {path}: the folder {path.parent} does not exist; create it")
    return path


def _case_path(path: Path, report: Path | None, plot: Path | None = None) -> Path:
    path = _new_path(path, "--save-case")
    for option, other in (("--report", report), ("--plot", plot)):
        if other and os.path.realpath(os.path.expanduser(other)) == os.path.realpath(path):
            raise CaseError(f"--save-case and {option} both name {other}: give each its own file")
    return path


def _write_case(path: Path, case: Any) -> None:
    import tomli_w

    _write_new(path, tomli_w.dumps(case.to_dict()).encode())


def _write_new(path: Path, content: bytes) -> None:
    try:
        with path.open("xb") as file:
            file.write(content)
    except OSError as error:
        raise CaseError(f"{path} cannot be written: {error.strerror}. Choose another") from None
    _say(f"Wrote {path}", sys.stderr)


def _say(text: str, stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        # Python flushes once more as it exits, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if error.errno in (errno.EPIPE, errno.EINVAL):  # the second is Windows' closed pipe
            sys.exit(CLOSED_PIPE)
        raise CaseError(f"the output cannot be written: {error.strerror}") from None


def _print_json(data: dict[str, Any]) -> None:
    _say(json.dumps(data, indent=2, allow_nan=False))


def _print(parts: Iterable[Any]) -> None:
    from rich.console import Console

    console = Console(highlight=False, markup=False, width=None if sys.stdout.isatty() else 120)
    with console.capture() as captured:
        for part in parts:
            console.print(part)
    lines = [line.rstrip() for line in captured.get().splitlines()]
    _say("\n".join(lines).replace("\n\n\n", "\n\n").rstrip())


def _report(result: Any, as_json: bool, verdict: str | None = None) -> None:
    """With a verdict, only the limits are shown."""
    warnings = [f"Warning: {warning}" for warning in result["warnings"]]
    if as_json:
        _print_json(result.to_dict())
        for warning in warnings:
            _say(warning, sys.stderr)
        return
    from ..report import summary

    body = summary.limit_table(result) if verdict else summary.summary(result)
    _print([summary.heading(result), *body, *warnings, verdict or ""])


@contextmanager
def _ctrl_c_ends_at_once() -> Iterator[None]:
    """A KeyboardInterrupt inside an import or a compiled library comes out as some other error."""
    previous = signal.getsignal(signal.SIGINT)
    is_main = threading.current_thread() is threading.main_thread()
    if changed := is_main and previous is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        if changed:
            signal.signal(signal.SIGINT, previous)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, or these arguments in its place. Always ends in SystemExit."""
    if arguments is None:
        gc.set_threshold(*_COLLECTION_THRESHOLDS)
        atexit.register(gc.freeze)  # spares the last collections, of memory that is freed anyway
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a console without "°" must not cost the result
            stream.reconfigure(errors="replace")
    try:
        with _ctrl_c_ends_at_once():
            app(arguments, prog_name="co2chain")
    except CaseError as error:
        _say(f"Bad input: {error}".replace("\n", "\n  "), sys.stderr)
        sys.exit(BAD_INPUT)
    except NoSolution as error:
        _say(f"No solution ({error.cause}). {error}", sys.stderr)
        sys.exit(NO_SOLUTION)
    except Exception:
        # Python's own status of 1 would read as a violated limit.
        traceback.print_exc()
        _say("This is a fault in co2chain: please report it with the case file.", sys.stderr)
        sys.exit(INTERNAL_ERROR)
