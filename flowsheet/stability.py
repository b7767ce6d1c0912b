"""Whether a solution's flows would return to it after a disturbance."""

import numpy as np

from .model import Flowsheet
from .solver import IpoptSolver
from .solver.plugin import responses

_ROUNDING = 1e-6


def is_stable(sheet: Flowsheet, solver: IpoptSolver) -> bool:
    """Whether pushing on the pipes whose flows are free makes them carry more, in every pattern.

    Where it does not, a pipe needs less pressure for more flow, and the flow runs away from that
    state: the Ledinegg instability.
    """
    pipes = [w for w in sheet.wells if w.has_tubing and w.has_free_rate]
    pipes = pipes or sheet.pipes[-1:] * (sheet.network.is_path and not sheet.wells)
    places = [(i, t) for t in sheet.time for i, unit in enumerate(pipes) if unit.is_open(t)]
    if not places or (len(pipes) == 1 and not sheet.divides and sheet.network.has_rate):
        return True
    # All times are pushed at once. Alternate signs leave a reservoir's filling as it is.
    signs = {t: (-1.0) ** k for k, t in enumerate(sheet.time)}
    pushes = np.zeros((len(places), len(pipes)))
    for row, (i, t) in enumerate(places):
        pushes[row, i] = -signs[t]
    rows = [pipes[i].pipe.end_pressure[t, "inlet"] for i, t in places]
    flows = [pipes[i].pipe.properties_in[t].flow_mass for i, t in places]
    try:
        moves = responses(solver, rows, pushes, flows)
    except (KeyError, RuntimeError):  # the equations are edited, or singular
        return False
    for t, sign in signs.items():
        now = [row for row, place in enumerate(places) if place[1] == t]
        gains = np.linalg.eigvals(sign * moves[np.ix_(now, [places[row][0] for row in now])]).real
        if gains.min(initial=0) < -_ROUNDING * max(np.abs(gains).max(initial=0), 1e-6):
            return False
    return True
