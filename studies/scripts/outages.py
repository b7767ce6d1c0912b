"""What still flows with each unit out of service in turn: python outages.py [CASE]"""

import sys

from co2chain.flowsheet import CaseError, NoSolution, load_case
from co2chain.studies import simulate

case = load_case(sys.argv[1] if len(sys.argv) > 1 else "ships-and-gas")

for unit, table in case.to_dict()["units"].items():
    # An emitter that stops keeps its pressure setting, which the others may need.
    stops = table["type"] == "source" and "mass_flow" in table
    change = {f"units.{unit}.mass_flow": "0 kg/s"} if stops else {f"units.{unit}.shut_in": True}
    try:
        result = simulate(case.updated(change))
        broken = [limit["name"] for limit in result["limits"] if not limit["satisfied"]]
        print(f"{unit}: {result['mass_flow']:.1f} kg/s, breaking {', '.join(broken) or 'no limit'}")
    except (CaseError, NoSolution) as failure:
        print(f"{unit}: {failure}")
