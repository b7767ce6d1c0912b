"""What each impurity costs one case in energy, pressure and storage capacity."""

from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from ....flowsheet.assembly import assemble
from ....flowsheet.case.case import Case
from ....flowsheet.case.files import CaseLike, load_case
from ....flowsheet.errors import CaseError
from ....flowsheet.results import composition as readout
from ....flowsheet.results.base import opening_keys
from ....flowsheet.results.fluid import fluid_entry
from ....properties.errors import PropertyError
from ....properties.fluid import Fluid
from ....units.errors import NoSolution
from ... import simulation
from ...report import reading
from ...report.parts import Parts
from ...report.scales import UnitSystem
from ...result import StudyResult
from . import cost_charts
from .inputs import Impurity, stream_cases

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = dict[str, Any]

# Each also gets its `_change` from pure CO2.
FIGURES = (
    *("specific_energy", "energy_per_co2", "co2_mass_flow", "cricondenbar"),
    *("single_phase_pressure", "pipeline_inlet_pressure", "pipeline_pressure_drop"),
    *("wellhead_pressure", "bottomhole_pressure", "co2_capacity"),
)


class ImpurityCosts(StudyResult):
    """The keys of docs/reference/results.md. `rows` has each stream, pure CO2 first."""

    case: Case

    @property
    def warnings(self) -> list[str]:
        return list(cost_charts.warnings(self._data["rows"]))

    def _title(self) -> str:
        how = "each at its optimum" if self._data["optimized"] else "settings as given"
        return f"what impurities cost, {how}"

    def _tables(self, system: UnitSystem) -> Parts:
        return cost_charts.tables(self._data["rows"], system)

    def _figure(self, system: UnitSystem) -> "Figure":
        return cost_charts.figure_of(self._data, system)


def impurity_costs(
    case: CaseLike,
    impurities: Iterable[Impurity] | None = None,
    *,
    amount: float | str | None = None,
    optimize: bool = False,
) -> ImpurityCosts:
    """Solve a case with pure CO2, and then with each impurity in place of its own composition.

    An impurity is a name, which gets `amount` (2 mol% by default), or a composition. By default
    they are the case's own, singly and together, or for pure CO2 the seven main ones. With
    `optimize`, each stream gets its own optimum. Raises CaseError. A stream without a solution
    keeps its row, with the cause as its status; NoSolution is raised only if all are such.
    """
    case = load_case(case)
    found = [_row(each, optimize) for each in stream_cases(case, impurities, amount, optimize)]
    rows, failures = zip(*found, strict=True)
    if all(failures):
        raise failures[0]
    for row in rows:
        for key in FIGURES:
            pair = row[key], rows[0][key]
            row[f"{key}_change"] = None if None in pair else pair[0] - pair[1]
    return ImpurityCosts(case, opening_keys(case) | {"optimized": optimize, "rows": list(rows)})


def _row(case: Case, optimize: bool) -> tuple[Row, Any]:
    """With the error, if the stream has no solution."""
    sheet = assemble(case, [0.0])
    fluid = sheet.sources[0].fluid.fluid  # which all sources have here
    about = fluid_entry(fluid)
    row: Row = {key: about[key] for key in ("composition", "model")}
    row |= dict.fromkeys(("status", "message", *FIGURES, "design", "violated", "warnings"))
    row["cricondenbar"] = about["cricondenbar"]["pressure"]
    try:
        row["co2_capacity"] = (readout.capacity(sheet) or {}).get("co2")
        data = (simulation.optimize if optimize else simulation.simulate)(case).to_dict()
    except (NoSolution, CaseError) as error:  # a source or a limit can suit only some streams
        return row | {"status": getattr(error, "cause", "bad input"), "message": str(error)}, error
    share, periods = about["co2_mass_fraction"], data.get("periods", [data])
    energy = data["specific_energy"]["total"]
    row |= {key: data.get(key) for key in ("status", "design", "warnings")}
    row["violated"] = [limit["name"] for limit in data["limits"] if not limit["satisfied"]]
    row["co2_mass_flow"] = share * data.get("life", {}).get("mean_mass_flow", data["mass_flow"])
    if len(data["specific_energy"]) > 1:
        row |= {"specific_energy": energy, "energy_per_co2": energy / share}
    for period in periods:
        for key, pressure in _pressures(fluid, period, sheet.network.is_path).items():
            row[key] = pressure if row[key] is None else max(row[key], pressure)
    return row, None


def _pressures(fluid: Fluid, period: dict[str, Any], is_path: bool) -> dict[str, float]:
    found: dict[str, float] = {}
    for place in ("wellhead", "bottomhole"):
        streams = [well.streams[place] for well in reading.wells(period) if place in well.streams]
        found |= {f"{place}_pressure": max(s["pressure"] for s in streams)} if streams else {}
    if lines := list(reading.pipelines(period).values()):
        if is_path:
            found["pipeline_inlet_pressure"] = lines[0]["pressure"][0]
            drops = (line["pressure"][0] - line["pressure"][-1] for line in lines)
            found["pipeline_pressure_drop"] = sum(drops)
        else:  # lines that branch have no first one, and their drops do not add up
            units = (u for u in period["units"].values() if u["type"] == "pipeline" and u["inlet"])
            entering = (u["outlet" if u["mass_flow"] < 0 else "inlet"] for u in units)
            found["pipeline_inlet_pressure"] = max(stream["pressure"] for stream in entering)
        envelope = fluid.phase_envelope()
        temperatures = [t for line in lines for t in line["temperature"]]
        ends = min(temperatures), max(temperatures)
        edges = [p for p, t in envelope.bubble_line + envelope.dew_line if ends[0] <= t <= ends[1]]
        for temperature in ends:
            with suppress(PropertyError):  # too warm for two phases
                edges.append(fluid.bubble_pressure(temperature))
        if edges:
            found["single_phase_pressure"] = max(edges)
    return found
