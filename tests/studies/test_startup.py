"""What a fresh process loads on its way to a solution."""

import subprocess
import sys

SCRIPT = """
import sys
from co2chain.flowsheet import load_case
from co2chain.properties import Fluid
from co2chain.studies import simulate

for fluid in Fluid(), Fluid({"CO2": 0.96, "N2": 0.04}):
    assert fluid.properties(pressure=100e5, temperature=300).conductivity > 0
simulate("trunk-line")
simulate(load_case("offshore-depleted-field", {"reservoir.residual_gas": {"CH4": 0.9, "He": 0.1}}))
print(*sys.modules)
"""


def test_solving_loads_neither_coolprop_nor_what_only_reports_need():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    modules = set(done.stdout.split())
    assert "co2chain.properties.residual_gas" in modules
    assert not modules & {"CoolProp", "matplotlib", "openpyxl"}
