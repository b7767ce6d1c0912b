"""What all units share: a property package, inputs, ports, a first guess and a report."""

from typing import Any

from idaes.core import UnitModelBlockData
from idaes.core.util.config import is_physical_parameter_block
from idaes.core.util.exceptions import ConfigurationError
from idaes.core.util.misc import add_object_reference
from idaes.core.util.tables import create_stream_table_dataframe
from pyomo.common.collections import ComponentMap
from pyomo.common.config import ConfigValue
from pyomo.environ import Constraint, Expression, Var, value

from ..properties.scaling import set_magnitude
from .ranges import FINITE, NOT_NEGATIVE, POSITIVE, Range
from .stream import Stream, located


def rows_at(block: Any, t: float) -> list[Any]:
    """The constraints of a unit, and of the units inside it, at one time."""
    time = block.flowsheet().time
    return [
        row
        for rows in block.component_objects(Constraint, descend_into=True)
        if rows.is_indexed() and next(iter(rows.index_set().subsets())) is time
        for index, row in rows.items()
        if (index[0] if isinstance(index, tuple) else index) == t
    ]


class UnitData(UnitModelBlockData):
    """A steady unit. With several time points, it holds one steady state for each."""

    CONFIG = UnitModelBlockData.CONFIG()
    CONFIG.declare("property_package", ConfigValue(domain=is_physical_parameter_block))
    CONFIG.declare(
        "shared",
        ConfigValue(default={}, description="Existing variables to use as inputs, by input name"),
    )
    CONFIG.declare("label", ConfigValue(description="Its name in messages; the block's by default"))
    # Whether the outlet's pressure can be fixed in place of the inlet's.
    either_pressure = False

    def build(self) -> None:
        super().build()
        add_object_reference(self, "fluid", self.config.property_package)
        add_object_reference(self, "time", self.flowsheet().time)
        self._inputs: list[str] = []
        self._ranges = ComponentMap()  # by variable

    @property
    def label(self) -> str:
        """The unit's name in messages."""
        name = self.config.label or self.local_name.replace("_", " ").replace("[", " ").rstrip("]")
        owner = self.parent_block()
        if not (isinstance(owner, UnitData) and (title := owner.config.label)):
            return name
        return title if title.startswith(name) else f"{name} of {title}"

    def add_input(
        self,
        name: str,
        units: Any,
        doc: str,
        default: float | None = None,
        per_time: bool = False,
        *,
        within: Range = POSITIVE,
    ) -> None:
        """Add a variable for the user to fix. One with a default starts out fixed at it."""
        self._inputs.append(name)
        if name in self.config.shared:
            add_object_reference(self, name, self.config.shared[name])
        else:
            self.add_component(name, Var(*[self.time] * per_time, units=units, doc=doc))
            if default is not None:
                self.component(name).fix(default)
        self._limit(getattr(self, name), within)

    def add_unknown(
        self,
        name: str,
        *sets: Any,
        units: Any,
        magnitude: float,
        doc: str,
        within: Range = POSITIVE,
    ) -> None:
        """Add a variable over time and `sets`, with the magnitude that scales it.

        `within` applies only where the user fixes it, as one of the `specifications`.
        """
        variable = Var(self.time, *sets, initialize=0.0, units=units, doc=doc)
        self.add_component(name, variable)
        set_magnitude(variable, magnitude)
        self._limit(variable, within)

    def add_stream(self, port: str, states: str) -> Any:
        block = self.fluid.build_state_block(self.time, defined_state=port == "inlet")
        self.add_component(states, block)
        self.add_port(port, block)
        for state in block.values():
            self._limit(state.flow_mass, NOT_NEGATIVE)
            self._limit(state.enth_mass, FINITE)
        return block

    def _limit(self, held: Any, within: Range) -> None:
        self._ranges.update((x, within) for x in (held.values() if held.is_indexed() else [held]))

    def initialize(self, **_: Any) -> None:
        """Guess every variable from the inlet and the inputs.

        Raises ConfigurationError if one is missing or out of range, and NoSolution if the physics
        allows no steady state.
        """
        self.check_inputs()
        for t in self.time:
            self.march(t, Stream.of(self.properties_in[t]))
            self.check_result(t)

    def inputs(self, t: float) -> dict[str, Any]:
        """The inputs at one time, by name."""
        found = {name: getattr(self, name) for name in self._inputs}
        return {name: held[t] if held.is_indexed() else held for name, held in found.items()}

    def specifications(self, t: float) -> list[tuple[Any, ...]]:
        """What to fix besides the inputs: one variable of each group. An arc supplies the inlet."""
        if self.inlet.sources():
            return []
        state = self.properties_in[t]
        others = [self.properties_out[t].pressure] if self.either_pressure else []
        return [(state.flow_mass,), (state.pressure, *others), (state.enth_mass,)]

    def check_inputs(self) -> None:
        """Raise ConfigurationError unless all that a first guess needs is there and in range.

        An input that is free but has a value passes, so that it can be optimized.
        """
        given, missing = [], []
        for t in self.time:
            for group in self.specifications(t):
                fixed = [v for v in group if v.fixed and v.value is not None]
                given += fixed
                if not fixed:
                    missing.append(" or ".join(v.name for v in group))
            for variable in self.inputs(t).values():
                if value(variable, exception=False) is None:
                    missing.append(variable.name)
                elif variable.is_variable_type():
                    given.append(variable)
        if missing:
            names = "; ".join(dict.fromkeys(missing))
            raise ConfigurationError(f"Before initializing {self.name}, fix {names}.")
        ranges = ComponentMap()
        for block in self.block_data_objects():  # a train's inputs include its stages'
            ranges.update(block._ranges if isinstance(block, UnitData) else ())
        for variable in given:
            words, least, most = ranges.get(variable, POSITIVE)
            if not least <= (number := value(variable)) <= most:
                message = f"{variable.name} is {number:g}, but must be {words} (SI units)."
                raise ConfigurationError(message)

    def check_result(self, t: float) -> None:
        """Raise NoSolution if the values at one time meet the equations but cannot occur."""

    def _get_performance_contents(self, time_point: float = 0) -> dict[str, Any]:
        found = self.inputs(time_point)
        for held in self.component_objects((Var, Expression), descend_into=False):
            if held.index_set() is self.time and not held.is_reference():
                found[held.local_name] = held[time_point]
        known = {name: x for name, x in found.items() if value(x, exception=False) is not None}
        return {
            "vars": {name: x for name, x in known.items() if x.is_variable_type()},
            "exprs": {name: x for name, x in known.items() if not x.is_variable_type()},
        }

    def _get_stream_table_contents(self, time_point: float = 0) -> Any:
        ports = {name.title(): self.component(name) for name in ("inlet", "outlet")}
        present = {name: port for name, port in ports.items() if port is not None}
        return create_stream_table_dataframe(present, time_point=time_point)

    def march(self, t: float, inlet: Stream) -> Any:
        """Guess the variables at one time."""
        raise NotImplementedError


class InlineUnitData(UnitData):
    """A unit with one inlet and one outlet, which stores no mass."""

    def build(self) -> None:
        super().build()
        inlet = self.add_stream("inlet", "properties_in")
        outlet = self.add_stream("outlet", "properties_out")

        @self.Constraint(self.time)
        def mass_balance(b: Any, t: float) -> Any:
            return outlet[t].flow_mass == inlet[t].flow_mass

    def march(self, t: float, inlet: Stream) -> Stream:
        """Guess the variables at one time, and return the outlet."""
        inlet.write_to(self.properties_in[t])
        with located(f"in the {self.label}"):
            outlet = self.guess_outlet(t, inlet)
            self.fluid.at(t).fluid_model.state_derivatives(outlet.pressure, outlet.enthalpy)
        outlet.write_to(self.properties_out[t])
        return outlet

    def guess_outlet(self, t: float, inlet: Stream) -> Stream:
        raise NotImplementedError

    def enthalpy_rise(self, t: float) -> Any:
        return self.properties_out[t].enth_mass - self.properties_in[t].enth_mass

    def pressure_rise(self, t: float) -> Any:
        return self.properties_out[t].pressure - self.properties_in[t].pressure


class IsenthalpicUnitData(InlineUnitData):
    """A unit that exchanges neither heat nor work, so that Joule-Thomson cooling follows."""

    def build(self) -> None:
        super().build()

        @self.Constraint(self.time)
        def energy_balance(b: Any, t: float) -> Any:
            return b.enthalpy_rise(t) == 0
