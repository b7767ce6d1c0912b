"""Any study to a report's file."""

import inspect
import os
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from .destination import put, report_path
from .page import page
from .parts import Parts
from .scales import unit_system


def write_report(study: Any, path: str | os.PathLike[str], units: str = "metric") -> Path:
    """Write one HTML page that works offline, in "metric" or "field" units, and return its path.

    `study` is a result of `simulate`, `optimize` or `operating_envelope`, its dict, or any object
    with `report_parts()`. Of existing files, only a report is replaced.
    """
    system, path = unit_system(units), report_path(path)
    parts, release = report_parts(study, system.name), version("co2chain")
    if isinstance(study, Mapping):
        name, release = study.get("name"), study.get("co2chain_version", release)
    else:
        name = getattr(study, "name", None) or getattr(getattr(study, "case", None), "name", None)
    put(page(str(name or "Study"), f"co2chain {release}, {system.name} units", parts), path)
    return path


def report_parts(study: Any, units: str = "metric") -> Parts:
    """The parts of a study's report, which another study may take into its own."""
    if hasattr(study, "report_parts"):
        takes_units = "units" in inspect.signature(study.report_parts).parameters
        return list(study.report_parts(units=units) if takes_units else study.report_parts())
    from .results import envelope_parts, result_parts

    data = study.to_dict() if hasattr(study, "to_dict") else study
    if not (isinstance(data, Mapping) and "case" in data and {"limits", "points"} & set(data)):
        raise TypeError(
            f"a {type(study).__name__} cannot be reported: give a result of simulate, optimize or "
            "operating_envelope, or an object with report_parts()"
        )
    return list((result_parts if "limits" in data else envelope_parts)(study, unit_system(units)))
