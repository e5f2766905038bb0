"""Conditions on a grid's parameters, such as "s < S". They are parsed, and never run as Python."""

import ast
import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ranksel.core.arrays import Bools
from ranksel.core.errors import InputError
from ranksel.user_code.formula import Formula, UnreadableError, parse

ORDERS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
# A column of numbers has floats, and any other has objects. They broadcast against each other.
Columns = Mapping[str, NDArray[Any]]


def holds(text: str, columns: Columns) -> Bools:
    try:
        return np.asarray(_truth(parse(text.replace("≤", "<=").replace("≥", ">=")), columns))
    except RecursionError:
        raise InputError("the condition is nested too deeply.") from None
    except UnreadableError:
        raise InputError(
            f"{text[:80]!r} cannot be read. Compare with < <= == != >= >, and join with and, or and not."
        ) from None


def _truth(node: ast.expr, columns: Columns) -> Any:
    match node:
        case ast.BoolOp(op, values):
            join = np.logical_and if isinstance(op, ast.And) else np.logical_or
            return reduce(join, (_truth(each, columns) for each in values))
        case ast.UnaryOp(ast.Not(), operand):
            return np.logical_not(_truth(operand, columns))
        case ast.Compare(left, ops, rights):
            steps = zip([left, *rights], ops, rights, strict=False)
            return reduce(np.logical_and, (_compared(*step, columns) for step in steps))
        case ast.Name(name) if name in columns and np.isin(columns[name], (0, 1)).all():
            return columns[name] == 1
    raise InputError(
        f"'{ast.unparse(node):.80}' is not true or false. Compare it with something, as in s < S."
    )


def _compared(left: ast.expr, op: ast.cmpop, right: ast.expr, columns: Columns) -> Any:
    if isinstance(op, ast.In | ast.NotIn) and isinstance(right, ast.List | ast.Tuple):
        found = reduce(
            np.logical_or, (_compared(left, ast.Eq(), each, columns) for each in right.elts), False
        )
        return np.logical_xor(found, isinstance(op, ast.NotIn))
    if type(op) not in ORDERS:
        raise InputError("compare with < <= == != >= >, or with `in` and a list.")
    first, second = _value(left, columns), _value(right, columns)
    if first.dtype == second.dtype == float:  # 0.1 + 0.2 is 0.3 here
        first = np.where(np.abs(first - second) <= 1e-12 * np.abs(second), second, first)
    try:
        return ORDERS[type(op)](first, second).astype(bool)
    except TypeError:
        raise InputError(
            f"'{ast.unparse(left):.40}' and '{ast.unparse(right):.40}' cannot be put in order."
        ) from None


def _value(node: ast.expr, columns: Columns) -> NDArray[Any]:
    match node:
        case ast.Name(name) if name in columns:
            return columns[name]
        case ast.Name("true" | "false" as word):
            return np.array([float(word == "true")])
        case ast.Constant(str() | bool() | None as constant):
            return np.array([constant], object)
        case ast.Name(name) if any(name in each.ravel().tolist() for each in columns.values()):
            raise InputError(f"{name} is a value, and not a parameter. Put it in quotes.")
    formula = Formula(ast.unparse(node), columns)
    if texts := [name for name in formula.names if columns[name].dtype != float]:
        raise InputError(f"not every value of {texts[0]} is a number, so it can only be compared.")
    return np.atleast_1d(formula(columns))
