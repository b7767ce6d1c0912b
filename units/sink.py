"""Where the stream leaves a flowsheet at the surface."""

from typing import TYPE_CHECKING, Any

from idaes.core import declare_process_block_class

from .base import UnitData
from .stream import Stream

if TYPE_CHECKING:
    Sink: Any


@declare_process_block_class("Sink")
class SinkData(UnitData):
    """It has only an inlet. Fix that one's pressure or flow to demand it of what is upstream."""

    def build(self) -> None:
        super().build()
        self.add_stream("inlet", "properties_in")

    def march(self, t: float, inlet: Stream) -> Stream:
        inlet.write_to(self.properties_in[t])
        return inlet
