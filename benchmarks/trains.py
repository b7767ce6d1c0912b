"""One train of compressors, coolers, pump and pipeline, in co2chain and in each peer."""

from itertools import pairwise
from math import pi
from typing import Any, NamedTuple, Protocol


class Answer(NamedTuple):
    """Pressure and temperature after the last stage, the pump and the pipeline; work in J/kg."""

    states: list[tuple[float, float]]
    work: float


class Train(Protocol):
    def solve(self, mass_flow: float) -> None:
        """From the last solution. Only this is timed."""

    def answer(self) -> Answer: ...


def answer_of(result: Any) -> Answer:
    """From co2chain's result or the baseline's."""
    names = ("compression_outlet", "pipeline_inlet", "pipeline_outlet")
    streams = [result["streams"][name] for name in names]
    states = [(stream["pressure"], stream["temperature"]) for stream in streams]
    return Answer(states, result["specific_energy"]["total"])


def _stage_pressures(case: Any) -> list[float]:
    suction, stages = case.source.pressure, case.compression.stages
    ratio = case.compression.outlet_pressure / suction
    return [suction * ratio ** ((i + 1) / stages) for i in range(stages)]


class Ours:
    """On its default mesh."""

    def __init__(self, case: Any) -> None:
        from co2chain.flowsheet import IpoptSolver, build_flowsheet

        self.model, self.solver = build_flowsheet(case), IpoptSolver()

    def solve(self, mass_flow: float) -> None:
        self.model.inputs["source.mass_flow"].fix(mass_flow)
        ended = self.solver.solve(self.model).solver
        if ended.termination_condition != "optimal":
            raise RuntimeError(f"co2chain did not converge: {ended.message}")

    def answer(self) -> Answer:
        from co2chain.flowsheet.results.readout import read

        return answer_of(read(self.model.flowsheet))


class Tespy:
    """Without TESPy's result tables, which ours does not make either."""

    def __init__(self, case: Any, segments: int) -> None:
        from tespy.components import Compressor, Pipe, Pump, SimpleHeatExchanger, Sink, Source
        from tespy.connections import Connection
        from tespy.networks import Network

        train, pump, line = case.compression, case.export_pump, case.pipeline
        units: list[tuple[Any, dict[str, float]]] = []  # each with what is set at its outlet
        for i, pressure in enumerate(_stage_pressures(case)):
            units.append(
                (Compressor(f"stage {i}", eta_s=train.isentropic_efficiency), {"p": pressure})
            )
            units.append(
                (SimpleHeatExchanger(f"cooler {i}", pr=1), {"T": train.cooler_temperature})
            )
        units.append((Pump("pump", eta_s=pump.isentropic_efficiency), {"p": pump.outlet_pressure}))
        length = line.length / segments
        pipe = {"L": length, "D": line.diameter, "ks": line.roughness}
        pipe["UA"] = line.heat_transfer_coefficient * pi * line.diameter * length
        pipe["Tamb"] = line.ambient_temperature
        units += [(Pipe(f"pipe {i}", **pipe), {}) for i in range(segments)]
        feed = {"fluid": {"CO2": 1}, "p": case.source.pressure, "T": case.source.temperature}
        self.links = [
            Connection(before, "out1", after, "in1", **given)
            for (before, given), (after, _) in pairwise(
                [(Source("source"), feed), *units, (Sink("sink"), {})]
            )
        ]
        self.pumped = len(units) - segments
        self.network = Network(iterinfo=False)
        self.network.add_conns(*self.links)
        self.links[0].set_attr(m=case.source.mass_flow)
        self.network.solve("design")

    def solve(self, mass_flow: float) -> None:
        self.links[0].set_attr(m=mass_flow)
        self.network.solve("design", min_iter=1, print_results=False, skip_postprocess=True)
        self.network.assert_convergence()

    def answer(self) -> Answer:
        links, h = self.links, [link.h.val_SI for link in self.links]
        ends = links[self.pumped - 2], links[self.pumped], links[-1]
        work = sum(h[i + 1] - h[i] for i in range(0, self.pumped, 2))
        return Answer([(link.p.val_SI, link.calc_T()) for link in ends], work)


class Neqsim:
    """On Span-Wagner. Its Beggs-Brill pipe is Darcy-Weisbach in one phase."""

    def __init__(self, case: Any, segments: int) -> None:
        from neqsim import jneqsim

        equipment, train, line = jneqsim.process.equipment, case.compression, case.pipeline
        fluid = jneqsim.thermo.system.SystemSpanWagnerEos(
            case.source.temperature, case.source.pressure / 1e5
        )
        self.feed = stream = equipment.stream.Stream("source", fluid)
        self.process, self.machines = jneqsim.process.processmodel.ProcessSystem(), []
        self.process.add(stream)

        def machine(unit: Any, pressure: float, efficiency: float) -> Any:
            unit.setOutletPressure(pressure / 1e5)
            unit.setIsentropicEfficiency(efficiency)
            self.process.add(unit)
            self.machines.append(unit)
            return unit.getOutletStream()

        for i, pressure in enumerate(_stage_pressures(case)):
            stage = equipment.compressor.Compressor(f"stage {i}", stream)
            hot = machine(stage, pressure, train.isentropic_efficiency)
            cooler = equipment.heatexchanger.Cooler(f"cooler {i}", hot)
            cooler.setOutTemperature(train.cooler_temperature)
            self.process.add(cooler)
            stream = cooler.getOutletStream()
        pump, given = equipment.pump.Pump("pump", stream), case.export_pump
        stream = machine(pump, given.outlet_pressure, given.isentropic_efficiency)
        self.pipe = pipe = equipment.pipeline.PipeBeggsAndBrills("pipeline", stream)
        pipe.setLength(line.length)
        pipe.setDiameter(line.diameter)
        pipe.setPipeWallRoughness(line.roughness)
        pipe.setElevation(0.0)
        pipe.setNumberOfIncrements(segments)
        pipe.setConstantSurfaceTemperature(line.ambient_temperature, "K")
        pipe.setHeatTransferCoefficient(line.heat_transfer_coefficient)
        self.process.add(pipe)

    def solve(self, mass_flow: float) -> None:
        self.feed.setFlowRate(mass_flow, "kg/sec")
        self.process.run()

    def answer(self) -> Answer:
        ends = [unit.getOutletStream() for unit in (*self.machines[-2:], self.pipe)]
        states = [(end.getPressure() * 1e5, end.getTemperature()) for end in ends]
        power = sum(unit.getPower() for unit in self.machines)
        return Answer(states, power / self.feed.getFlowRate("kg/sec"))
