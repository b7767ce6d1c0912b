"""Unit models that a user might write, with nothing of co2chain but its property package."""

from idaes.core import UnitModelBlockData, declare_process_block_class
from pyomo.common.config import ConfigValue
from pyomo.environ import Var
from pyomo.environ import units as u


class _Inline(UnitModelBlockData):
    CONFIG = UnitModelBlockData.CONFIG()
    CONFIG.declare("property_package", ConfigValue())

    def build(self):
        super().build()
        time, fluid = self.flowsheet().time, self.config.property_package
        self.before = fluid.build_state_block(time, defined_state=True)
        self.after = fluid.build_state_block(time)
        self.add_port("inlet", self.before)
        self.add_port("outlet", self.after)

        @self.Constraint(time)
        def mass_balance(b, t):
            return b.after[t].flow_mass == b.before[t].flow_mass


@declare_process_block_class("Orifice")
class OrificeData(_Inline):
    """Δp = K G² / 2ρ, with a bore that the block holds in millimetres."""

    def build(self):
        super().build()
        time = self.flowsheet().time
        self.bore = Var(initialize=100, bounds=(1, None), units=u.mm)
        self.loss_coefficient = Var(bounds=(0, None))
        self.loss_coefficient.fix(2.0)

        @self.Constraint(time)
        def energy_balance(b, t):
            return b.after[t].enth_mass == b.before[t].enth_mass

        @self.Constraint(time)
        def pressure_loss(b, t):
            flux = b.before[t].flow_mass / (0.25 * 3.141592653589793 * u.convert(b.bore, u.m) ** 2)
            loss = b.loss_coefficient * flux**2 / (2 * b.before[t].dens_mass)
            return b.after[t].pressure == b.before[t].pressure - loss


@declare_process_block_class("HeatPump")
class HeatPumpData(_Inline):
    """It gives the stream `cop` times its work."""

    def build(self):
        super().build()
        time = self.flowsheet().time
        self.work_mechanical = Var(time, initialize=1e5, bounds=(0, None), units=u.W)
        self.cop = Var(initialize=3, bounds=(1, None))

        @self.Constraint(time)
        def energy_balance(b, t):
            rise = b.after[t].enth_mass - b.before[t].enth_mass
            return b.before[t].flow_mass * rise == b.cop * b.work_mechanical[t]

        @self.Constraint(time)
        def pressure_balance(b, t):
            return b.after[t].pressure == b.before[t].pressure


@declare_process_block_class("CurvePump")
class CurvePumpData(_Inline):
    """An ideal pump whose head goes with the square of its speed."""

    def build(self):
        super().build()
        time = self.flowsheet().time
        self.head = Var(initialize=100, units=u.m)
        self.speed = Var(time, initialize=1, bounds=(0.2, 1.5))

        @self.Expression(time)
        def work_mechanical(b, t):
            return b.before[t].flow_mass * 9.80665 * u.m / u.s**2 * b.head * b.speed[t] ** 2

        @self.Constraint(time)
        def energy_balance(b, t):
            rise = b.after[t].enth_mass - b.before[t].enth_mass
            return b.before[t].flow_mass * rise == b.work_mechanical[t]

        @self.Constraint(time)
        def pressure_rise(b, t):
            rise = b.after[t].pressure - b.before[t].pressure
            return rise * b.before[t].flow_vol == b.work_mechanical[t]
