"""The sizing of a case's machines, and three studies of one stage.

The models load only once the input has been checked.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ....flowsheet.errors import CaseError
from ....properties.errors import PropertyError
from ....units.centrifugal.options import DIMENSIONS, Impeller
from ....units.errors import NoSolution
from ....units.numerics.bisection import edge
from ...arguments import PRESSURE, in_si
from . import DEFAULT_CASE, inputs
from .result import RotorStudy

if TYPE_CHECKING:
    from ....flowsheet.case.case import Case
    from ....flowsheet.case.files import CaseLike
    from ....properties import Fluid
    from ....units.centrifugal.matching import OperatingPoint
    from .isolated_stage import IsolatedStage, Row

_LENGTHS = [name for name in DIMENSIONS if not name.endswith("angle")]
# The dimensions that each way to a higher pressure multiplies.
ROUTES = {"speed": [], "scale": _LENGTHS, "diameter": ["impeller_diameter"]}
_EDGE = 1e-4  # to which the ends of a speed line are located, relative


def size_rotors(case: CaseLike) -> RotorStudy:
    """Every centrifugal stage, as it runs at the case's first time point.

    The study's `case` has the generated dimensions written in, so another duty cannot move them.
    """
    given = inputs.case_with_rotor(case)
    from ....flowsheet.design.sizing import sized

    built, sheet = sized(given)
    machines = [unit for unit in sheet.surface if unit.rotors]
    rows = [row for unit in machines for row in unit.rotor_rows(0.0)]
    warnings = [text for unit in machines for text in (*unit.caveats(), *unit.warnings())]
    warnings += _stalled(rows)
    return RotorStudy(built, "size", rows=rows, warnings=warnings)


def _stalled(rows: list[Row]) -> Iterator[str]:
    for row in rows:
        if not row["idle"] and row["surge_margin"] < 0:
            yield f"Stage {row['stage']} of [{row['machine']}] is beyond the surge line."


def _isolated(case: Case, machine: str | None, stage: int | None) -> IsolatedStage:
    chosen = inputs.chosen_stage(case, machine, stage)
    from .isolated_stage import IsolatedStage

    return IsolatedStage(case, *chosen)


def rotor_map(
    case: CaseLike = DEFAULT_CASE,
    *,
    speeds: Iterable[float | str] = (0.7, 0.8, 0.9, 1.0, 1.1),
    points: int = 15,
    machine: str | None = None,
    stage: int | None = None,
) -> RotorStudy:
    """A stage's performance from surge to choke, at multiples of its own speed."""
    factors, count = inputs.speed_factors(speeds), in_si("points", points, inputs.POINTS)
    rotor = _isolated(inputs.case_with_rotor(case), machine, stage)
    rotor.matcher()  # refuses a suction of two phases
    rows, notes = [], []
    for factor in factors:
        at = partial(_at_flow, rotor, factor)
        if ends := _stable_range(at, factor * rotor.point.inlet.flow):
            rows += [at(flow) for flow in np.linspace(*ends, int(count)).tolist()]
        else:
            notes.append(f"At {factor:g} times its speed, the stage has no stable flow.")
    if not rows:
        raise NoSolution("surge", f"{notes[0]} Choose other speeds.")
    return rotor.result("map", rows, *notes)


def _at_flow(rotor: IsolatedStage, factor: float, flow: float) -> Row:
    row = rotor.row(lambda: rotor.matcher(flow=flow).at_speed(factor * rotor.speed))
    return {"speed_factor": factor, "mass_flow": flow, **row}


def _stable_range(at: Any, typical: float) -> tuple[float, float] | None:
    def is_stable(flow: float) -> bool:
        return at(flow)["status"] == "solved"

    trials = (typical * 1.1 ** (sign * k) for k in range(60) for sign in (1, -1))
    if (inside := next(filter(is_stable, trials), None)) is None:
        return None

    def end(good: float, step: float) -> float:
        while is_stable(bad := good * step):
            good = bad
        return edge(is_stable, good, bad, _EDGE * min(good, bad))[0]

    return end(inside, 1 / 1.5), end(inside, 1.5)


def _fluids(rotor: IsolatedStage, streams: dict[str, Any]) -> Iterator[tuple[Row, Fluid]]:
    """These streams, and the mixture that the stage itself takes in."""
    own = {gas: x for gas, x in rotor.fluid.composition.items() if x}
    if len(own) > 1 and own not in streams.values():
        streams = streams | {"as given": own}
    for name, composition in streams.items():
        try:
            fluid = rotor.fluid_of(composition)
            limits = {key: getattr(fluid, key) for key in ("critical_pressure", "cricondenbar")}
        except (PropertyError, ValueError) as error:
            raise CaseError(f"the stream with {name}: {error}") from None
        yield {"stream": name, "composition": composition, **limits}, fluid


def rotor_impurities(
    case: CaseLike = DEFAULT_CASE,
    *,
    impurities: Iterable[str] = inputs.IMPURITIES,
    fractions: Iterable[float | str] = (0.1, 0.2),
    speeds: Iterable[float | str] = (0.6, 0.8, 1.0),
    machine: str | None = None,
    stage: int | None = None,
) -> RotorStudy:
    """A stage on pure CO2 and on binary mixtures, beside each stream's critical pressure.

    The suction's pressure and temperature stay. The mass flow goes with the speed, as on the rig.
    """
    given, factors = inputs.case_with_rotor(case), inputs.speed_factors(speeds)
    streams = inputs.streams(impurities, fractions)
    rotor, rows = _isolated(given, machine, stage), []

    def find(fluid: Fluid, flow: float, factor: float) -> OperatingPoint:
        return rotor.matcher(fluid, flow).at_speed(factor * rotor.speed)

    for stream, fluid in _fluids(rotor, streams):
        for factor in factors:
            flow = factor * rotor.point.inlet.flow
            row = rotor.row(partial(find, fluid, flow, factor), fluid)
            if "failure" not in row:
                row["above_critical"] = row["outlet_pressure"] > stream["critical_pressure"]
            rows.append({**stream, "speed_factor": factor, "mass_flow": flow, **row})
    return rotor.result("impurities", rows, *_notes(rows))


def resize_or_speed(
    case: CaseLike = DEFAULT_CASE,
    *,
    pressure: float | str = 120e5,
    impurities: Iterable[str] = inputs.IMPURITIES,
    fractions: Iterable[float | str] = (0.1,),
    machine: str | None = None,
    stage: int | None = None,
) -> RotorStudy:
    """Reach an outlet pressure by speed, by scaling every length, or by the diameter alone."""
    given, target = inputs.case_with_rotor(case), in_si("pressure", pressure, PRESSURE)
    streams = inputs.streams(impurities, fractions)
    rotor, rows = _isolated(given, machine, stage), []
    if target <= rotor.suction.pressure * (1 + 1e-4):
        raise CaseError(
            f'pressure "{target / 1e5:g} bar" is not above the suction of the {rotor.label}, '
            f"{rotor.suction.pressure / 1e5:.5g} bar: raise it"
        )
    tip_speed = rotor.point.line.outlet.blade

    def find(fluid: Fluid, names: list[str]) -> OperatingPoint:
        def vary(tip: float) -> tuple[Impeller, float]:
            factor = tip / tip_speed
            sizes = {name: factor * getattr(rotor.impeller, name) for name in names}
            return rotor.impeller._replace(**sizes), rotor.speed * (1 if names else factor)

        return rotor.matcher(fluid).to_pressure(target, vary)

    pure: dict[str, Row] = {}
    for stream, fluid in _fluids(rotor, streams):
        found = {
            key: rotor.row(partial(find, fluid, names), fluid) for key, names in ROUTES.items()
        }
        pure = pure or found
        for route, row in found.items():
            if "failure" not in row:
                by_speed = found["speed"].get("work")
                row["factor"] = row["tip_speed"] / tip_speed
                row["extra_work"] = by_speed and row["work"] / by_speed - 1
                if "failure" not in pure[route]:
                    row["over_pure"] = _growth(row, pure[route])
            rows.append({**stream, "route": route, **row})
    return rotor.result("resize", rows, *_notes(rows), target_pressure=target)


def _growth(row: Row, base: Row) -> dict[str, float]:
    """By what share the speed or size, the work and the losses exceed those of `base`."""
    new, old = (
        {"factor": r["factor"], "work": r["work"], "losses": sum(r["losses"].values())}
        for r in (row, base)
    )
    return {key: new[key] / old[key] - 1 if old[key] else 0.0 for key in new}


def _notes(rows: list[Row]) -> Iterator[str]:
    yield from dict.fromkeys(f"{r['stream']}: {r['failure']}" for r in rows if "failure" in r)
    if count := sum(row["status"] == "surge" and "failure" not in row for row in rows):
        yield (
            f"Beyond the surge line: {count} of {len(rows)} points. Their figures extend the "
            "equations for comparison; a machine could not run there without recycling."
        )
