"""The [fluid] section."""

from typing import Annotated, Any

from pydantic import AfterValidator, PlainValidator, ValidationInfo

from ...properties.catalog import checked_model
from ...properties.composition import check_range, checked_basis, checked_composition
from ..inputs import fields as f


def _composition(written: Any, info: ValidationInfo) -> dict[str, float] | None:
    if "basis" not in info.data:  # which has its own fault, and the amounts mean nothing without it
        return None
    fractions = checked_composition(written, info.data["basis"])
    check_range(fractions)
    return fractions


def _model(name: str, info: ValidationInfo) -> str:
    return checked_model(name, info.data.get("composition"))


class Fluid(f.Schema):
    """Each key is checked against those above it. `composition` ends up in mole fractions."""

    basis: Annotated[str, AfterValidator(checked_basis)] = "mole"
    """Whether amounts whose unit names no basis are by "mole" or by "mass"."""
    composition: Annotated[dict[str, float] | None, PlainValidator(_composition)] = None
    """Each component's amount, such as { N2 = "4 %", H2O = "50 ppm" }; CO2 makes up the rest."""
    model: Annotated[str, AfterValidator(_model)] | None = None
    """The equation of state: "span-wagner" for pure CO2 and "coolprop" for a mixture by default."""
