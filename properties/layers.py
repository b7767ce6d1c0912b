"""A CasADi function of many rows at once, by NumPy.

CasADi's interpreter takes longer to choose an instruction than to carry it out. So instructions of
one kind whose operands are ready form a layer, which is one call of NumPy for all rows.
"""

import threading
from collections import defaultdict
from typing import Any

import casadi
import numpy as np
from numpy.typing import NDArray

# Each operation by CasADi's name for it and by NumPy's.
_NAMES = {"sub": "subtract", "mul": "multiply", "div": "divide", "inv": "reciprocal"}
_NAMES |= {"neg": "negative", "pow": "power", "constpow": "power", "atan": "arctan"}
_NAMES |= {"lt": "less", "le": "less_equal", "sq": "multiply", "twice": "add"}
_NAMES |= {name: name for name in ("add", "exp", "expm1", "log", "sqrt", "fmax", "fmin")}
_UFUNCS = {getattr(casadi, f"OP_{own.upper()}"): getattr(np, name) for own, name in _NAMES.items()}


class _Workspace(threading.local):
    """Kept between calls, as fresh memory costs as much as the arithmetic in it."""

    def __init__(self) -> None:
        self.values = np.empty(2**20)


_WORKSPACE = _Workspace()


def plan(function: casadi.Function) -> Any:
    """The arguments of `Layers` as JSON can hold them, or None if NumPy lacks an operation."""
    inputs = function.nnz_in(0)
    # Values are known by the instruction that makes them, and at last by their place in an array.
    held: dict[int, int] = {}  # in each of CasADi's registers
    constants: list[float] = []
    places, made, outputs = {}, {}, []
    for k in range(function.n_instructions()):
        code, sources = function.instruction_id(k), function.instruction_input(k)
        if code == casadi.OP_OUTPUT:
            outputs.append(held[sources[0]])
            continue
        if code == casadi.OP_INPUT:
            places[k] = sources[1]
        elif code == casadi.OP_CONST:
            places[k] = inputs + len(constants)
            constants.append(function.instruction_constant(k))
        elif ufunc := _UFUNCS.get(code):
            made[k] = ufunc.__name__, (held[sources[0]], held[sources[-1]])[: ufunc.nin]
        else:
            return None
        held[function.instruction_output(k)[0]] = k
    layers, size = [], inputs + len(constants)
    for layer in _in_layers(made):
        operands = [[places[i] for i in made[k][1]] for k in layer]
        layers.append([made[layer[0]][0], *map(list, zip(*operands, strict=True))])
        places |= {k: size + i for i, k in enumerate(layer)}
        size += len(layer)
    return inputs, constants, layers, [places[k] for k in outputs]


def _in_layers(made: dict[int, tuple[str, tuple[int, ...]]]) -> list[list[int]]:
    """The kind with the longest chain ahead of it goes first, which lets the others gather."""
    ahead, waits = dict.fromkeys(made, 0), dict.fromkeys(made, 0)
    users, ready = defaultdict(list), defaultdict(list)
    for k, (kind, operands) in reversed(made.items()):
        for i in filter(made.__contains__, operands):
            ahead[i] = max(ahead[i], ahead[k] + 1)
            users[i].append(k)
            waits[k] += 1
        if not waits[k]:
            ready[kind].append(k)
    layers = []
    while ready:
        kind = max(ready, key=lambda kind: max(ahead[k] for k in ready[kind]))
        layers.append(ready.pop(kind))
        for k in (k for i in layers[-1] for k in users[i]):
            waits[k] -= 1
            if not waits[k]:
                ready[made[k][0]].append(k)
    return layers


class Layers:
    """The values are the inputs, the constants, and then each layer's results."""

    def __init__(self, inputs: int, constants: list[float], layers: Any, outputs: Any) -> None:
        self._inputs, self._size = inputs, inputs + len(constants)
        self._constants, self._outputs = np.array(constants)[:, None], np.array(outputs)
        self._layers = []
        for name, first, *second in layers:
            results = slice(self._size, self._size + len(first))
            operands = np.array(first), np.array(second[0]) if second else None
            self._layers.append((getattr(np, name), *operands, results))
            self._size = results.stop

    def __call__(self, rows: NDArray[np.float64]) -> NDArray[np.float64]:
        """The flat output for every row of inputs."""
        needed = len(rows) * self._size
        if needed > len(_WORKSPACE.values):
            return np.concatenate([self(half) for half in np.array_split(rows, 2)])
        values = _WORKSPACE.values[:needed].reshape(self._size, -1)
        values[: self._inputs] = rows.T
        values[self._inputs :][: len(self._constants)] = self._constants
        take = values.take
        with np.errstate(all="ignore"):
            for ufunc, first, second, results in self._layers:
                if second is None:
                    ufunc(take(first, 0), out=values[results])
                else:
                    ufunc(take(first, 0), take(second, 0), out=values[results])
        return take(self._outputs, 0).T.copy()
