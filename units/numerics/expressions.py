"""The values of Pyomo's expressions. This module is light: it does not import Pyomo."""

from typing import Any


def number(quantity: Any) -> float:
    """The value of a float or a small Pyomo expression, in half the time of Pyomo's `value`."""
    if not callable(quantity):
        return float(quantity)
    if quantity.is_expression_type():
        return float(quantity._apply_operation(list(map(number, quantity.args))))
    return float(quantity())
