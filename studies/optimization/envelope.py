"""The rates that meet all limits, against the reservoir's pressure."""

from collections.abc import Iterable

from ...flowsheet.case.case import Case, design_variables, network_of
from ...flowsheet.case.design_variables import with_inputs_for
from ...flowsheet.case.files import CaseLike, load_case
from ...flowsheet.case.keys import is_operating
from ...flowsheet.case.moments import first_point, held_at
from ...flowsheet.errors import CaseError, listed
from .envelope_result import Envelope


def operating_envelope(
    case: CaseLike, pressures: Iterable[float] | int = 5, adjust: bool = False
) -> Envelope:
    """The windows of feasible rate at each reservoir pressure, and what forms their edges.

    `pressures` are in Pa. A count spreads them over a tank's filling, or from half to one and a
    half times an aquifer's pressure. With `adjust`, the operating settings in `[optimize.free]`
    may move within their bounds; otherwise all are as given. Several sources keep their ratios,
    and the rates are their sum.
    """
    given = load_case(case)
    pressure_key = _checked(given)
    if isinstance(pressures, int) and pressures < 1:
        raise CaseError(f"an envelope needs at least one pressure, not {pressures}")

    from ...flowsheet.design.sizing import with_geometry
    from .rate_windows import RateWindows, spread

    case = first_point(with_geometry(given))
    if isinstance(pressures, int):
        pressures = spread(case, given, pressures)
    network = network_of(case)
    held = {*network.rate_keys, *network.reservoirs[0].keys["pressure"]}
    settings = {
        key: (free.low, free.high)
        for key, free in design_variables(case).items()
        if adjust and is_operating(case, key) and key not in held
    }
    case = with_inputs_for(case, settings)
    cases = [case.updated(held_at(case, pressure_key, pressure)) for pressure in pressures]
    points = [
        {"reservoir_pressure": each[pressure_key]} | RateWindows(each, settings).point()
        for each in cases
    ]
    return Envelope(given, points)


def _checked(case: Case) -> str:
    """Returns the key of the reservoir's pressure."""
    network = network_of(case)
    if not network.reservoirs:
        table = "reservoir" if case.source else "reservoirs.NAME"
        raise CaseError(f"an envelope is drawn against the reservoir's pressure: add a [{table}]")
    if network.reservoirs[1:]:
        names = ", ".join(node.name for node in network.reservoirs)
        raise CaseError(
            f"an envelope is drawn against one reservoir's pressure, and the case has {names}: "
            "keep one of them, with its wells"
        )
    if not (network.has_rate and network.given_rate(0.0)):
        unrated = [node for node in network.sources if not node.has("mass_flow")]
        keys = listed(node.key("mass_flow") for node in unrated or network.meters)
        cure = "" if network.is_path or not unrated else ", in place of a pressure"
        raise CaseError(f"an envelope needs a typical rate to search around: give {keys}{cure}")
    return f"{network.reservoirs[0].table}.pressure"
