"""The property values that Sugianto (2007) prints, each beside the one computed here."""

from collections.abc import Iterator
from typing import NamedTuple

from ....properties.constants import ZERO_CELSIUS
from ....properties.correlations import chung_viscosity, reichenberg_ratio
from ....properties.derived import Properties
from ....properties.fluid import Fluid
from .errors import compare_properties


class PublishedValue(NamedTuple):
    """In `unit`, with an absolute tolerance. An exception has none, and `note` says why."""

    source: str
    quantity: str
    unit: str
    published: float
    computed: float
    tolerance: float | None
    note: str = ""


def property_rows() -> Iterator[PublishedValue]:
    """The worked example, the T-s example and Peng-Robinson's range of density errors."""
    yield from _worked_example()
    yield from _diagram_example()
    (found,) = compare_properties(models=["peng-robinson"], properties=["density"]).rows()
    note = "The thesis does not give its sample points; a regular grid finds a wider range."
    for end, published, key in (("lowest", 0.5, "min"), ("highest", 3.0, "max")):
        quantity = f"Peng-Robinson's {end} density error"
        yield PublishedValue("Table 3.2.2.1", quantity, "%", published, found[key], None, note)


def _worked_example() -> Iterator[PublishedValue]:
    """Peng-Robinson at 30 bar and 50 °C."""
    fluid, pressure, temperature = Fluid(model="peng-robinson"), 30e5, ZERO_CELSIUS + 50
    mass = fluid.molar_mass
    datum = fluid.properties(pressure=1e5, temperature=300.0, reference="sugianto")
    state = fluid.properties(
        pressure=pressure, temperature=temperature, reference="sugianto", transport="chung"
    )
    assert state.cp and state.conductivity

    def row(
        quantity: str, unit: str, published: float, computed: float, within: float, note: str = ""
    ) -> PublishedValue:
        return PublishedValue("Worked example", quantity, unit, published, computed, within, note)

    def share(
        quantity: str, unit: str, published: float, computed: float, percent: float
    ) -> PublishedValue:
        return row(quantity, unit, published, computed, published * percent / 100)

    yield share("density", "kg/m³", 56.8113, state.density, 0.01)
    yield share("Z", "", 0.865, state.compressibility, 0.01)
    yield row("h", "J/mol", -274.7, state.enthalpy * mass, 0.5)
    energy = (state.internal_energy - datum.internal_energy) * mass
    yield row(
        "u", "J/mol", -118, energy, 0.5, "The thesis sets u, as well as h, to zero at its datum."
    )
    yield row("s", "J/mol/K", -27.97, state.entropy * mass, 0.01)
    yield row("cp", "J/mol/K", 46.061, state.cp * mass, 0.01)
    yield row("cv", "J/mol/K", 30.9, state.cv * mass, 0.01)
    yield row("Joule-Thomson coefficient", "K/bar", 0.9549, state.joule_thomson * 1e5, 0.0005)
    yield share("dilute viscosity", "µPa s", 15.918, chung_viscosity(temperature) * 1e6, 0.05)
    yield share("Reichenberg's ratio", "", 1.0739, reichenberg_ratio(pressure, temperature), 0.05)
    yield share("viscosity", "µPa s", 17.095, state.viscosity * 1e6, 0.05)
    conductivity = share("conductivity", "mW/m/K", 20.174, state.conductivity * 1e3, 0.6)
    yield conductivity._replace(note="The gap of 0.4 % is unexplained.")


def _diagram_example() -> Iterator[PublishedValue]:
    """From 50 bar and 50 °C. The thesis reads a chart of a reference equation: Span-Wagner here."""
    fluid = Fluid(model="span-wagner")

    def at(bar: float, celsius: float) -> Properties:
        temperature = ZERO_CELSIUS + celsius
        return fluid.properties(pressure=bar * 1e5, temperature=temperature, reference="sugianto")

    source, mass = "T-s example", fluid.molar_mass
    start = fluid.state(pressure=50e5, temperature=ZERO_CELSIUS + 50)
    for path, published, end in (
        ("isenthalpic", 30.95, fluid.state(pressure=30e5, enthalpy=start.enthalpy)),
        ("isentropic", 11.88, fluid.state(pressure=30e5, entropy=start.entropy)),
    ):
        celsius = end.temperature - ZERO_CELSIUS
        yield PublishedValue(source, f"T, {path} to 30 bar", "°C", published, celsius, 0.3)
    for bar, celsius, published in ((50, 50, -1150), (50, 70, -27), (60, 60, -1046)):
        name, computed = f"h at {bar} bar, {celsius} °C", at(bar, celsius).enthalpy * mass
        yield PublishedValue(source, name, "J/mol", published, computed, 15)
    for bar, celsius, published in ((50, 50, -34.34), (70, 50, -40.09), (60, 60, -35.2)):
        name, computed = f"s at {bar} bar, {celsius} °C", at(bar, celsius).entropy * mass
        yield PublishedValue(source, name, "J/mol/K", published, computed, 0.02)
