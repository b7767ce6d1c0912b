"""A tornado of sensitivities."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from ...flowsheet.case import keys
from ...flowsheet.case.case import Case, network_of, quoted, schedules
from ...flowsheet.case.files import load_case
from ...flowsheet.case.fluid import stream_of
from ...flowsheet.errors import CaseError
from ...flowsheet.inputs import quantities as q
from ...flowsheet.inputs.document import leaves
from ...flowsheet.inputs.tables import name_and_unit
from ...flowsheet.results.columns import key_and_unit
from . import changes as c
from .outputs import chosen
from .sampling import form_of
from .sweeps import about
from .tornado_result import Tornado

_SHARE, _KELVINS = 0.1, 5.0  # the default ranges, to either side
_STEP = 1e-4  # of a range, along the tangent
_NOISE = 1e-8  # of a result


def tornado(
    case: Any,
    vary: Mapping[str, Any] | Sequence[str] | None = None,
    outputs: Sequence[str] | None = None,
) -> Tornado:
    """The slopes of results against inputs, from the model's own derivatives at one solution.

    `vary` lists keys, or maps them to a low and a high value. By default it is every continuous
    input, within 10 % or 5 K. `outputs` are result keys; by default the total specific energy and
    the limits' margins. The bars are linear. Raises CaseError or NoSolution.
    """
    case = load_case(case)
    if case.life and case.life.rate == "highest":
        raise CaseError(f"{quoted(case, 'life.rate')} has no derivatives: use a sample")
    if not isinstance(vary, Mapping):
        vary = dict.fromkeys([vary] if isinstance(vary, str) else vary or ())
    ranges = dict(_range(case, written, entry) for written, entry in vary.items())

    from ...flowsheet.simulator import Simulator
    from .sensitivities import Tangent

    simulator = Simulator(_with_defaults(case, ranges))
    result, sheet = simulator.solve(), simulator.model.flowsheet
    if case.life and result["life"]["ended_early"]:
        raise CaseError(
            f"the life ends early, as {result['life']['end_reason']}, and that date has no "
            "derivative: shorten life.duration, or use a sample"
        )
    tangent = Tangent(sheet)
    wanted = chosen(list(tangent.base), outputs, case.to_dict())
    ranges = ranges or dict(_range(case, key, None) for key in _usual_inputs(case, sheet.inputs))
    slopes = {
        key: _slopes(tangent, key, _step(case[key], *ends), may_skip=not vary)
        for key, ends in ranges.items()
    }
    rows = []
    for output in wanted:
        bars = [
            _bar(output, tangent.base[output], case, key, *ranges[key], found[output])
            for key, found in slopes.items()
            if output in found
        ]
        rows += sorted(bars, key=lambda bar: -bar["swing"])
    centre = {key: entry for key, entry in result.to_dict().items() if key != "case"}
    settings = {"vary": {key: list(ends) for key, ends in ranges.items()}, "outputs": wanted}
    return Tornado(about("tornado", case, settings) | {"rows": rows, "result": centre})


def _with_defaults(case: Case, varied: Iterable[str]) -> Case:
    """Written in, since a model serves only cases that state the same keys."""
    for key in varied:
        if any(not node.is_written(name) for node, name in network_of(case).followers.get(key, ())):
            with suppress(CaseError):  # its slope then says why
                case = case.updated({key: keys.as_written(case, key, case[key])})
    return case


def _usual_inputs(case: Case, inputs: Iterable[str]) -> list[str]:
    written = dict(leaves(case.to_dict()))
    return [
        key
        for key in inputs
        if key in written and key not in schedules(case)
        if isinstance(case[key], float) and case[key]
    ]


def _slopes(tangent: Any, key: str, step: float, may_skip: bool) -> dict[str, float]:
    """The mean of both sides, or the one on which the case stays valid."""
    sides, fault = [], None
    for side in (step, -step):
        try:
            sides.append(tangent.slopes(key, side))
        except CaseError as error:
            fault = fault or error
    if fault and not sides and not may_skip:
        raise fault
    shared = [name for name in (sides or [{}])[0] if name in sides[-1]]
    return {name: sum(side[name] for side in sides) / len(sides) for name in shared}


def _range(case: Case, written: str, entry: Any) -> tuple[str, tuple[float, float]]:
    key = c.key_named(case, written)
    quantity = keys.quantity(case, key)
    is_input = key.split(".")[0] not in ("life", "optimize") and not key.endswith(
        ("stages", "segments")
    )
    if not (quantity and is_input and isinstance(case[key], int | float)) or key in schedules(case):
        raise CaseError(
            f"{key} has no derivative: a tornado takes single, unscheduled numbers that the case "
            "gives. Use a sweep for others"
        )
    if entry is None:
        reach = _KELVINS if quantity.dimension is q.TEMPERATURE else _SHARE * abs(case[key])
        if not reach:
            raise CaseError(f"{key} is zero, so it has no usual range: give it one")
        reach = math.ceil(reach) if quantity.whole else reach
        least, most = max(quantity.above, quantity.least), min(quantity.below, quantity.most)
        return key, (max(case[key] - reach, least), min(case[key] + reach, most))
    try:
        name, given = form_of(entry, name_and_unit(written)[1])
        with stream_of(case.to_dict(), key):
            ends = [quantity.read(end) for end in given]
        if name != "uniform" or len(ends) != 2 or ends[0] >= ends[1]:
            raise ValueError('give a low and a high value, as in "40..120 mD"')
    except ValueError as error:
        raise CaseError(f"{key} = {entry}: {error}") from None
    return key, (ends[0], ends[1])


def _step(centre: float, low: float, high: float) -> float:
    """Small against the range and the value, and towards the range's middle."""
    return math.copysign(_STEP * min(high - low, abs(centre) or math.inf), low + high - 2 * centre)


def _bar(
    output: str, base: float, case: Case, key: str, low: float, high: float, slope: float
) -> dict[str, Any]:
    slope = slope if abs(slope) * (high - low) > _NOISE * abs(base) else 0.0
    (name, unit), centre = key_and_unit(output), case[key]
    return {
        "output": name,
        "output_unit": unit,
        "base": base,
        "input": key,
        "input_unit": keys.numeric(case, key).dimension.si,
        "value": centre,
        "low": low,
        "high": high,
        "derivative": slope,
        "at_low": base + slope * (low - centre),
        "at_high": base + slope * (high - centre),
        "swing": abs(slope) * (high - low),
    }
