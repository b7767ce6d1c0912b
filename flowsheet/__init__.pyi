from .case.case import Case as Case
from .case.files import load_case as load_case
from .errors import CaseError as CaseError
from .errors import NoSolution as NoSolution
from .results.result import Result as Result
from .solver import IpoptSolver as IpoptSolver
from .solving import build_flowsheet as build_flowsheet
from .solving import solve as solve
