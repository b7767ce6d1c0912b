"""How the least energy divides the rate among the fields: python field_split.py [CASE]"""

import sys

from co2chain.flowsheet import load_case
from co2chain.studies import optimize, simulate

name = sys.argv[1] if len(sys.argv) > 1 else "ships-and-gas"
case = load_case(name, {"optimize.objective": "specific_energy"})

for title, result in (("As given", simulate(case)), ("Least energy", optimize(case))):
    split = (f"{field} {each['mass_flow']:.1f}" for field, each in result["reservoirs"].items())
    print(f"{title}: {result['power']['total'] / 1e6:.2f} MW, with {', '.join(split)} kg/s")
