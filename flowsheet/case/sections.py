"""The sections of a case file."""

from pydantic import StrictStr

from ..inputs.fields import Schema
from ..nodes.completion import CompletionSettings
from ..nodes.compression import CompressionSettings
from ..nodes.exchanger import HeaterSettings
from ..nodes.pipe.settings import PipelineSettings, TubingSettings
from ..nodes.pump import PumpSettings
from ..nodes.reservoir import ReservoirSettings
from ..nodes.source import SourceSection, SourcesSection
from .fluid import FluidSettings
from .settings import Cost, Life, Limits, Optimize


class Sections(Schema):
    name: StrictStr = ""
    fluid: FluidSettings = FluidSettings.model_construct()
    source: SourceSection | None = None
    sources: SourcesSection | None = None
    compression: CompressionSettings | None = None
    export_pump: PumpSettings | None = None
    pipeline: PipelineSettings | None = None
    injection_pump: PumpSettings | None = None
    heater: HeaterSettings | None = None
    well: TubingSettings | None = None
    completion: CompletionSettings | None = None
    reservoir: ReservoirSettings | None = None
    limits: Limits = Limits.model_construct()
    life: Life | None = None
    cost: Cost | None = None
    optimize: Optimize = Optimize.model_construct()


# The shorthand for the usual chain, in the order of the flow: each section with its unit type.
SURFACE = {
    "source": "source",
    "compression": "compression",
    "export_pump": "pump",
    "pipeline": "pipeline",
    "injection_pump": "pump",
    "heater": "heater",
}
SUBSURFACE = ("well", "completion", "reservoir")
CHAIN = (*SURFACE, *SUBSURFACE)
