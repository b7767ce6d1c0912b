"""Solving a batch of scenarios, in whichever process."""

import math
import pickle
import threading
import traceback
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib.metadata import version
from typing import Any, NamedTuple

from ...flowsheet.case.case import Case, network_of
from ...flowsheet.case.files import load_case
from ...flowsheet.errors import CaseError
from ...flowsheet.nodes.registry import register_unit, registrations
from ...flowsheet.results.columns import flattened
from ...flowsheet.results.export import to_json
from ...flowsheet.results.result import Result
from ...units.errors import NoSolution
from .batches import Batch
from .changes import changed_case
from .frontier import front_point

# Pyomo and the property models are not safe in two threads of one process.
_ONE_AT_A_TIME = threading.Lock()
# This process's "simulator", so that its models serve batch after batch, and its last "origin"
# with the "start" from that, which serves no other simulator.
_kept: dict[str, Any] = {}


class Job(NamedTuple):
    """`mode` is "simulate", "optimize" or "tradeoff". `version` is that of the study's co2chain.

    `unit_types` are the arguments with which a worker repeats `register_unit`.
    """

    document: dict[str, Any]
    mode: str
    version: str
    unit_types: Sequence[tuple[str, Any, dict[str, Any]]] = ()

    @classmethod
    def of(cls, case: Case, mode: str) -> "Job":
        return cls(case.to_dict(), mode, version("co2chain"), registrations(network_of(case)))

    @property
    def can_leave(self) -> bool:
        """Whether another process could import its unit types, unlike those of a script itself."""
        try:
            return b"__main__" not in pickle.dumps(self.unit_types)
        except (pickle.PicklingError, AttributeError, TypeError):
            return False


class Record(NamedTuple):
    """A scenario's row, and its whole result as packed JSON. One not `final` is tried again."""

    number: int
    row: dict[str, Any]
    result: bytes | None = None
    final: bool = True


def failed(number: int, cause: str, message: str, final: bool = True) -> Record:
    return Record(number, {"status": "failed", "cause": cause, "message": message}, None, final)


def lost(number: int) -> Record:
    message = "Its worker stopped each time that it was tried. The same command tries it again."
    return failed(number, "lost worker", message, final=False)


def solved(job: Job, batch: Batch) -> Iterator[Record]:
    """Each point's record in turn. A simulation starts from the nearest that has been solved."""
    if job.version != version("co2chain"):
        raise CaseError(
            f"a worker has co2chain {version('co2chain')}, but the study {job.version}: install "
            "the same release on all machines"
        )
    with _ONE_AT_A_TIME:
        for name, block_class, options in job.unit_types:
            register_unit(name, block_class, **options)
        base = load_case(job.document)
    starts: list[tuple[tuple[float, ...], Any]] = []
    for number, changes, place, origin in batch:
        _, start = min(starts, key=lambda pair: math.dist(pair[0], place), default=((), None))
        with _ONE_AT_A_TIME:
            try:
                if job.mode == "tradeoff":
                    result = front_point(base, **changes)
                elif job.mode == "optimize":
                    result = _simulator(changed_case(base, changes, optimizing=True)).optimize()
                else:
                    case = changed_case(base, changes)
                    simulator = _simulator(case, start or _start_at(base, origin))
                    result = simulator.solve()
                    starts.append((place, simulator.start))
                record = _record(number, result)
            except CaseError as error:
                record = failed(number, "bad input", str(error))
            except NoSolution as error:
                record = failed(number, error.cause, str(error))
            except Exception as error:
                _kept.clear()
                starts.clear()
                function = traceback.extract_tb(error.__traceback__)[-1].name
                message = f"A fault in co2chain, {error!r} in {function}: please report it."
                record = failed(number, "internal error", message, final=False)
        yield record


def _start_at(base: Case, origin: dict[str, Any] | None) -> Any:
    """The origin's solution, or None. It is solved cold, so that every worker has the same."""
    if origin is None:
        return None
    try:
        if _kept.get("origin") != (base, origin):
            start = None
            with suppress(CaseError, NoSolution):
                (simulator := _simulator(changed_case(base, origin))).solve()
                start = simulator.start
            _kept.update(origin=(base, origin), start=start)
    except Exception:  # a fault there must not fail the scenarios around it
        _kept.clear()
    return _kept.get("start")


def _simulator(case: Case, start: Any = None) -> Any:
    from ...flowsheet.simulator import Simulator

    simulator = _kept["simulator"] = _kept.get("simulator") or Simulator(case)
    simulator.case, simulator.start = case, start
    return simulator


def _record(number: int, result: Result) -> Record:
    data = result._document()
    violated = [limit["name"] for limit in data["limits"] if not limit["satisfied"]]
    row = {"status": data["status"], "limits_met": not violated, "violated": ", ".join(violated)}
    return Record(number, row | flattened(data), zlib.compress(to_json(data), level=1))
