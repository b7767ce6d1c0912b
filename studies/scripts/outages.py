"""The highest rate with each unit out of service in turn: python outages.py [CASE]"""

import sys

from co2chain.flowsheet import CaseError, NoSolution, load_case
from co2chain.studies import optimize

name = sys.argv[1] if len(sys.argv) > 1 else "ships-and-gas"
case = load_case(name, {"optimize.objective": "rate"})

for unit in case.to_dict()["units"]:
    try:
        result = optimize(case.updated({f"units.{unit}.shut_in": True}))
        limits = ", ".join(binding["name"] for binding in result["binding"])
        print(f"{unit}: {result['mass_flow']:.1f} kg/s, held by {limits}")
    except (CaseError, NoSolution) as failure:
        print(f"{unit}: {str(failure).splitlines()[0]}")
