"""How long a field's life lasts at a given rate or wellhead pressure."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

from scipy.optimize import brentq

from ...units.errors import NoSolution
from ..case.case import Case, in_users_unit, is_blend, network_of, regular_times
from ..initialization.start import initialize_time
from ..model import Flowsheet, fix
from ..models import Models
from ..network import Node

# An end is located to this fraction of a period.
RESOLUTION = 1e-3


class Plan(NamedTuple):
    """A life's dates, why it ends if early, and the values of its `rate_key` if they were sought.

    `closings` are the times after which wells are shut in, by their names.
    """

    times: list[float]
    reason: str | None = None
    rates: list[float] | None = None
    closings: dict[str, float] | None = None


class Tank:
    """A reservoir's block, with the pressure at which it is full."""

    def __init__(self, unit: Any, pressure: float, reason: str) -> None:
        self.name, self.block, self.pressure, self.reason = unit.name, unit.block, pressure, reason
        self._capacities: dict[Any, float] = {}

    def most(self, t: float) -> float:
        """The mass at which it is full, of what it holds at this time."""
        fluid = self.block.fluid.at(t).fluid
        if (key := tuple(fluid.composition.values())) not in self._capacities:
            self._capacities[key] = self.block.capacity(self.pressure, fluid)
        return self._capacities[key]


def full_at(case: Case, reservoir: Node) -> str | None:
    """The key of the pressure at which a tank counts as full."""
    limits = (f"limits.{owner}max_reservoir_pressure" for owner in (f"{reservoir.name}.", ""))
    keys = (*limits, reservoir.key("initial_pressure"))
    return next(key for key in keys if case[key]) if reservoir["initial_pressure"] else None


def tanks_of(sheet: Flowsheet, case: Case) -> list[Tank]:
    """Full as `case` says. Raises NoSolution if one is from the start."""
    found = []
    for unit in sheet.reservoirs:
        if key := full_at(case, unit.node):
            full = f"is full at {key} ({in_users_unit(case, key, case[key])})"
            found.append(Tank(unit, case[key], reason := f"the {unit.node.title} {full}"))
            if unit.node["co2_stored"] >= found[-1].most(sheet.time.first()):
                message = f"There is no life to run: from the start, {reason}."
                raise NoSolution("reservoir full", message)
    return found


def fullest(tanks: list[Tank], t: float) -> tuple[float, str]:
    """The highest share of its capacity that any holds, and the words for that one being full."""
    shares = ((tank.block.co2_stored[t].value / tank.most(t), tank.reason) for tank in tanks)
    return max(shares, default=(0.0, ""))


def is_overfull(sheet: Flowsheet) -> bool:
    """Whether a life's values go on beyond a full tank."""
    tanks = tanks_of(sheet, sheet.case) if sheet.case.life else []
    return fullest(tanks, sheet.time.last())[0] > 1 + 1e-6


def fills_as_given(case: Case) -> bool:
    """Whether the case's rate alone says what is stored where."""
    network = network_of(case)
    if not (reservoirs := list(filter(network.in_service, network.reservoirs))):
        return network.has_rate
    takes_all = not (reservoirs[1:] or network.of_type("sink"))
    return network.has_rate and takes_all and (reservoirs[0].has("pressure") or not is_blend(case))


def _advance(sheet: Flowsheet, t: float, time: float, march: bool) -> None:
    """Guess what the point `t` has stored as if it lay at `time`, and with `march` all else."""
    sheet.set_date(t, time)
    for unit in sheet.surface:
        for setting in {"mass_flow", "load"} & unit.inputs.keys():
            fix(unit.inputs[setting], t, unit.node.value_at(setting, time))
    if march or not fills_as_given(sheet.case):
        initialize_time(sheet, t)
    elif sheet.reservoirs:
        sheet.reservoirs[0].block.accumulate(t, sheet.network.given_rate(time))


def plan(sheet: Flowsheet, march: bool = True) -> Plan:
    """Initialize a flowsheet's time points in order, up to where its life ends.

    Without `march`, only the filling of the reservoir at a given rate can end it.
    """
    times = list(sheet.time)
    tanks = tanks_of(sheet, sheet.case) if times[1:] else []
    _advance(sheet, 0.0, 0.0, march)
    for k, (start, t) in enumerate(pairwise(times), start=1):

        def excess(time: float, march: bool = False, t: float = t) -> float:
            _advance(sheet, t, time, march)
            return fullest(tanks, t)[0] - 1

        end, reason = _end_of_period(excess, start, t, march and fills_as_given(sheet.case))
        if reason is None:
            continue
        words = str(reason)[0].lower() + str(reason)[1:].rstrip(".")
        if reason.cause == "reservoir full":
            words = fullest(tanks, t)[1]
        if end - start > RESOLUTION * (t - start):
            return Plan([*times[:k], end], words)
        if k == 1:
            raise reason
        return Plan(times[:k], words)
    return Plan(times)


def _end_of_period(
    excess: Callable[..., float], start: float, end: float, march: bool
) -> tuple[float, NoSolution | None]:
    """`march` says that it takes more than the filling to show whether the stream flows."""
    reason, good, resolution = None, start, RESOLUTION * (end - start)
    trial = end
    while True:
        try:
            if excess(trial) > 1e-6:
                end = trial = brentq(excess, start, trial, xtol=1e-8 * (end - start))
                reason = NoSolution("reservoir full", "The reservoir fills at once.")
                excess(trial)  # the search's last trial need not be its root
            if march:
                excess(trial, march=True)
            good = trial
        except NoSolution as failure:
            end, reason = trial, failure
        if end - good <= resolution:
            return good, reason
        trial = (good + end) / 2


def times_until_full(case: Case, models: Models) -> list[float]:
    """The dates, at a given rate, if only a full reservoir ends the life."""
    if not (case.life and any(full_at(case, node) for node in network_of(case).reservoirs)):
        return regular_times(case)
    return plan(models.sheet(case), march=False).times
