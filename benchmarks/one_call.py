"""Time one study by the public API, which a release has too. Prints the seconds and the result.

python benchmarks/one_call.py optimize hub '{"life.periods": 6}'
"""

import json
import sys

from co2chain import studies
from co2chain.flowsheet import load_case
from measuring import first_call

if __name__ == "__main__":
    study, name, changes = sys.argv[1:]
    cost, result = first_call(getattr(studies, study), load_case(name, json.loads(changes)))
    print(json.dumps([cost.seconds, result.to_dict()]))
