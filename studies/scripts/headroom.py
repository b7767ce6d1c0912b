"""The most that one emitter can add, and what stops it: python headroom.py [CASE SOURCE]"""

import sys

from co2chain.flowsheet import load_case
from co2chain.studies import optimize

name, emitter = sys.argv[1:] or ("ships-and-gas", "hydrogen_plant")
key = f"units.{emitter}.mass_flow"
changes = {"optimize.objective": "rate", f"optimize.free.{key}": ["0 kg/s", "1000 kg/s"]}
case = load_case(name, changes)
result = optimize(case)

most = result["design"][key]
print(f"{emitter} can deliver {most:.1f} kg/s, {most - case[key]:.1f} more than now. Held back by:")
for binding in result["binding"]:
    print(f"  {binding['text']}")
