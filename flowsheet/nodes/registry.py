"""The unit types, by the name that a case gives as `type`."""

from importlib.metadata import entry_points
from typing import Any

from ..errors import CaseError
from ..network import Network, Node
from .base import Unit
from .compression import Compression
from .exchanger import Cooler, Heater
from .pipeline import Pipeline
from .pump import Pump
from .reservoir import Reservoir
from .sink import Sink
from .source import Source
from .valve import Valve
from .well import Well

BUILT_IN: dict[str, type[Unit]] = {
    "source": Source,
    "compression": Compression,
    "pump": Pump,
    "heater": Heater,
    "cooler": Cooler,
    "valve": Valve,
    "pipeline": Pipeline,
    "well": Well,
    "sink": Sink,
}
_PLUGINS = "co2chain.units"
_registered: dict[str, type[Unit]] = {}
_arguments: dict[str, tuple[Any, dict[str, Any]]] = {}


def register_unit(name: str, block_class: Any, /, **options: Any) -> None:
    """Let cases use an IDAES unit model with an `inlet` and an `outlet` port as `type = name`.

    The block's variables become the type's keys, and its `heat_duty` and `work_mechanical` count
    in the power. `options` configure each block. Raises ValueError if the class cannot serve.
    """
    if not (isinstance(name, str) and name) or name in (*BUILT_IN, "reservoir"):
        raise ValueError(f"{name!r} cannot name a unit type: give text that no built-in one has")
    from .registered import unit_type_of

    if _arguments.get(name) != (block_class, options):
        _registered[name] = unit_type_of(name, block_class, options)
        _arguments[name] = block_class, options


def unit_type(name: Any) -> type[Unit] | None:
    """An installed package's type is registered when a case first names it."""
    if not isinstance(name, str):
        return None
    if name not in BUILT_IN and name not in _registered:
        for plugin in entry_points(group=_PLUGINS, name=name):
            try:
                register_unit(name, plugin.load())
            except Exception as error:  # whatever another package's import may raise
                raise CaseError(
                    f'the installed type "{name}", {plugin.value}, cannot be loaded: {error}. '
                    "Correct or reinstall its package"
                ) from error
    return BUILT_IN.get(name) or _registered.get(name)


def type_names() -> list[str]:
    return list(dict.fromkeys([*BUILT_IN, *_registered, *entry_points(group=_PLUGINS).names]))


def registrations(network: Network) -> list[tuple[str, Any, dict[str, Any]]]:
    """The arguments of `register_unit` that another process needs for this network."""
    used = dict.fromkeys(node.type for node in network.nodes.values())
    return [(name, *_arguments[name]) for name in used if name in _arguments]


def unit_for(node: Node, network: Network) -> Any:
    """A node's unit, without a block as yet."""
    kind = Reservoir if node.type == "reservoir" else unit_type(node.type)
    assert kind
    return kind(node, network)


def units_of(network: Network) -> list[Any]:
    """Those in service, in the order of the flow."""
    return [unit_for(node, network) for node in network.nodes.values() if network.in_service(node)]
