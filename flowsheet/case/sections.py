"""The sections and keys of a case file. docs/reference/keys.md is generated from them."""

from typing import Annotated

from pydantic import BeforeValidator, StrictBool, StrictStr

from ...properties.gases import checked_gas
from ...units.centrifugal.options import DIMENSIONS
from ..inputs import fields as f
from ..inputs.quantities import NUMBER, TIME
from .completion import Completion
from .ducts import OPERATING as DUCT_SETTINGS
from .ducts import Pipeline, Well
from .fluid import Fluid
from .machines import Compression, Pump
from .settings import Cost, Life, Limits, Optimize

Salinity = Annotated[float, f.Quantity(NUMBER, least=0, most=0.26)]


class Source(f.Schema):
    mass_flow: f.MassFlow | None = None
    """Into all wells together; zero gives the static column. Solved for if absent."""
    pressure: f.Pressure
    """As delivered."""
    temperature: f.Temperature | None = None
    """Give this or `vapor_fraction`."""
    vapor_fraction: f.Fraction | None = None
    """By mass, for a saturated stream."""


class Heater(f.Schema):
    duty: f.Power | None = None
    """For all wells together. Give this or `outlet_temperature`."""
    outlet_temperature: f.Temperature | None = None
    """Before the choke. A warmer stream passes unchanged."""


class Listing(f.Schema):
    """The keys of [wells.NAME] that neither [well] nor [completion] has."""

    reservoir: StrictStr | None = None
    """The name in [reservoirs] of the one it feeds. Required if there are several."""
    mass_flow: f.MassFlow | None = None
    """The rate that its choke holds, for all `count` wells."""
    share: f.NotNegative | None = None
    """Its weight in dividing what the wells with a `mass_flow` leave."""
    shut_in: StrictBool = False
    """Leaves the well out."""
    open_from: Annotated[float, f.Quantity(TIME, least=0)] = 0.0
    """The first time point of the life at which it flows."""
    open_until: Annotated[float, f.Quantity(TIME, least=0)] | None = None
    """The last time point of the life at which it flows."""

    def is_open_at(self, time: float) -> bool:
        last = time if self.open_until is None else self.open_until
        return self.open_from * (1 - 1e-6) <= time <= last * (1 + 1e-6)


class Reservoir(f.Schema):
    pressure: f.Pressure | None = None
    """Makes it an open aquifer. A tank has `initial_pressure` instead."""
    temperature: f.Temperature | None = None
    """Of the rock. Required in a tank."""
    permeability: f.Permeability | None = None
    """Required with a [completion] that has no `injectivity_index`."""
    thickness: f.Depth | None = None
    """Open to flow. Required with `permeability`."""
    drainage_radius: f.Length | None = None
    """Of each well; the reservoir's pressure holds there. Required with `permeability`."""
    salinity: Salinity = 0.0
    """The mass fraction of NaCl in the water."""
    initial_pressure: f.Pressure | None = None
    """Of a tank, at discovery."""
    gas_in_place: f.GasVolume | None = None
    """In a tank, at discovery."""
    gas_produced: f.GasVolume | None = None
    """From a tank."""
    co2_stored: f.Mass = 0.0
    """Injected so far."""
    water_saturation: f.PartFraction = 0.0
    """A tank's connate water over its pore volume."""
    rock_compressibility: f.Compressibility = 0.0
    """Of a tank's pore volume."""
    water_compressibility: f.Compressibility = 0.0
    """In a tank."""
    water_influx: f.PartFraction = 0.0
    """The share of a tank's gas volume that water has invaded."""
    heterogeneity: f.NotNegative = 0.0
    """Times `water_influx`, the share of the gas trapped behind that water."""
    dissolution: StrictBool = False
    """Whether a tank's water takes up CO2; from 2 to 197 degC."""
    residual_gas: Annotated[dict[str, float], BeforeValidator(checked_gas)] | None = None
    """Methane if absent. A name or mole fractions, of CH4, C2H6, C3H8, nC4H10, iC4H10, N2, CO2,
    H2S, H2 and He."""


class Sections(f.Schema):
    name: StrictStr = ""
    fluid: Fluid = Fluid.model_construct()
    source: Source
    compression: Compression | None = None
    export_pump: Pump | None = None
    pipeline: Pipeline | None = None
    injection_pump: Pump | None = None
    heater: Heater | None = None
    well: Well | None = None
    completion: Completion | None = None
    reservoir: Reservoir | None = None
    limits: Limits = Limits.model_construct()
    life: Life | None = None
    cost: Cost | None = None
    optimize: Optimize = Optimize.model_construct()


# The sections that describe equipment and rock, in the order of the flow.
CHAIN = (
    *("source", "compression", "export_pump", "pipeline", "injection_pump", "heater", "well"),
    *("completion", "reservoir"),
)
MACHINES = ("compression", "export_pump", "injection_pump")
# The keys of a centrifugal train that take one value for all stages, or one for each.
PER_ROTOR = ("rotor_speed", *DIMENSIONS)
# What can change from one time point to the next. All other inputs hold for the whole life.
OPERATING = (
    *("source.mass_flow", "source.pressure", "source.temperature", "source.vapor_fraction"),
    *("compression.outlet_pressure", "compression.pressure_ratios"),
    *("compression.cooler_temperature", "compression.cooler_temperatures"),
    *("export_pump.outlet_pressure", "pipeline.ambient_temperature"),
    *("injection_pump.outlet_pressure", "heater.duty", "heater.outlet_temperature"),
    *("well.wellhead_pressure", "reservoir.pressure", "wells.mass_flow", "wells.share"),
    *(f"{section}.rotor_speed" for section in MACHINES),
    *DUCT_SETTINGS,
)
RATE = "source.mass_flow"
PER_STAGE = (
    *("compression.pressure_ratios", "compression.cooler_temperatures"),
    *(f"compression.{name}" for name in PER_ROTOR),
)
