"""What a well study returns."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ....flowsheet.case.case import Case
from ....flowsheet.results.base import opening_keys
from ....properties.catalog import checked_model
from ....properties.model import State
from ...report.parts import Parts
from ...report.scales import UnitSystem
from ...result import StudyResult
from .summary import tables

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

    from .site import Site

_TITLES = {
    "static": "static column",
    "comparison": "well models, for comparison only",
    "sensitivity": "sensitivity of the well models, for comparison only",
    "filling": "filling against a closed valve",
    "passage": "from rest to flow, interpolated in time",
}
_STATE_KEYS = ("pressure", "temperature", "density", "enthalpy", "vapor_fraction", "phase")


class WellStudy(StudyResult):
    """The keys of docs/reference/results.md, in SI units, as `study["rows"]` or by `to_dict`."""

    case: Case

    def __init__(self, case: Case, study: str, warnings: Iterable[str] = (), **data: Any) -> None:
        keys = {
            "study": study,
            "model": checked_model(case.fluid.model, case.fluid.composition),
            "composition": case.fluid.composition or {"CO2": 1.0},
            **data,
            "warnings": list(warnings),
        }
        super().__init__(case, opening_keys(case) | keys)

    @property
    def profiles(self) -> "pandas.DataFrame":
        """A row for each depth of each profile, with the keys that tell the profiles apart."""
        import pandas

        frames = [pandas.DataFrame(profile) for profile in self._data["profiles"]]
        return pandas.concat(frames, ignore_index=True) if frames else pandas.DataFrame()

    def _title(self) -> str:
        return f"{_TITLES[self._data['study']]} ({self._data['model']})"

    def _tables(self, system: UnitSystem) -> Parts:
        return tables(self._data, system)

    def _figure(self, system: UnitSystem) -> "Figure":
        from .plots import figure_of

        figure = figure_of(self._data, system)
        figure.suptitle(self.name, parse_math=False)
        return figure


def columns(profile: Iterable[tuple[float, State]]) -> dict[str, list[Any]]:
    depths, states = zip(*profile, strict=True)
    by_key = {key: [getattr(state, key) for state in states] for key in _STATE_KEYS}
    return {"depth": list(depths), **by_key}


def ends(profile: dict[str, Any]) -> dict[str, float]:
    """The pressure and temperature at both ends of a profile."""
    return {
        f"{place}_{key}": profile[key][index]
        for place, index in (("wellhead", 0), ("bottomhole", -1))
        for key in ("pressure", "temperature")
    }


def study_of(site: "Site", study: str, warnings: Iterable[str] = (), **data: Any) -> WellStudy:
    """With the stream of that well, which in a blend is not the case's."""
    model, composition = site.stream.model, site.stream.composition or {"CO2": 1.0}
    stream = {"model": checked_model(model, composition), "composition": composition}
    return WellStudy(site.case, study, warnings, **stream, **data)
