"""The [fluid] section."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Annotated, Any

from pydantic import AfterValidator, PlainValidator, ValidationInfo

from ... import properties
from ...properties.catalog import checked_model
from ...properties.composition import check_range, checked_basis, checked_composition
from ..inputs import fields as f
from ..inputs.document import Document, entry_of
from ..inputs.quantities import STANDARD_DENSITY


def _composition(written: Any, info: ValidationInfo) -> dict[str, float] | None:
    if "basis" not in info.data:  # which has its own fault, and the amounts mean nothing without it
        return None
    fractions = checked_composition(written, info.data["basis"])
    check_range(fractions)
    return fractions


def _model(name: str, info: ValidationInfo) -> str:
    return checked_model(name, info.data.get("composition"))


class FluidSettings(f.Schema):
    """Each key is checked against those above it. `composition` ends up in mole fractions."""

    basis: Annotated[str, AfterValidator(checked_basis)] = "mole"
    """Whether amounts whose unit names no basis are by "mole" or by "mass"."""
    composition: Annotated[dict[str, float] | None, PlainValidator(_composition)] = None
    """Each component's amount, such as { N2 = "4 %", H2O = "50 ppm" }; CO2 makes up the rest."""
    model: Annotated[str, AfterValidator(_model)] | None = None
    """The equation of state: "span-wagner" for pure CO2 and "coolprop" for a mixture by default."""


def composition_key(document: Document) -> str:
    """A source's own composition takes the place of that in [fluid]."""
    units = document.get("units")
    for name, table in units.items() if isinstance(units, dict) else ():
        if isinstance(table, dict) and table.get("type") == "source" and "composition" in table:
            return f"units.{name}.composition"
    return "fluid.composition"


def fluid_table(document: Document) -> Any:
    table, composition = document.get("fluid", {}), entry_of(document, composition_key(document))
    is_merged = isinstance(table, dict) and composition is not None
    return table | {"composition": composition} if is_merged else table


@contextmanager
def stream_of(document: Document) -> Iterator[None]:
    """Inside, the quantity reader takes standard volumes of this case's stream for masses."""
    token = STANDARD_DENSITY.set(cache(partial(_standard_density, fluid_table(document))))
    try:
        yield
    finally:
        STANDARD_DENSITY.reset(token)


def _standard_density(table: Any) -> float:
    """The real density at 15 °C and 1.01325 bar."""
    try:
        section = FluidSettings.model_validate(table)
    except ValueError:
        raise ValueError("a standard volume needs a valid [fluid]: correct that first") from None
    fluid = properties.Fluid(section.composition, section.model)
    return fluid.state(pressure=101325.0, temperature=288.15).density
