"""Formulas in a spec. They are parsed into a list of array operations, and never run as Python."""

import ast
import math
import warnings
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError, suggest

MOST_CHARACTERS = 10_000
CONSTANTS = {"pi": math.pi, "e": math.e}


class Operation(NamedTuple):
    apply: Callable[..., Any]
    # For each argument, the derivative in it, given the result and then the arguments.
    slopes: tuple[Callable[..., Any], ...]


def _power_slope(f: Any, x: Any, y: Any) -> Any:
    """A division where the power has kept its digits, since a second power costs ten times as much."""
    sizes = np.abs(f)
    is_normal = sizes.size and sizes.min() > 1e-300 and sizes.max() < 1e300 and np.all(x)
    return y * (f / x if is_normal else np.power(x, y - 1))


OPERATORS: dict[type, Operation] = {
    ast.Add: Operation(np.add, (lambda *_: 1.0, lambda *_: 1.0)),
    ast.Sub: Operation(np.subtract, (lambda *_: 1.0, lambda *_: -1.0)),
    ast.Mult: Operation(np.multiply, (lambda _, x, y: y, lambda _, x, y: x)),
    ast.Div: Operation(np.divide, (lambda _, x, y: 1 / y, lambda f, x, y: -f / y)),
    ast.Pow: Operation(np.power, (_power_slope, lambda f, x, y: f * np.log(x))),
    ast.Mod: Operation(np.mod, (lambda *_: 1.0, lambda _, x, y: -np.floor_divide(x, y))),
    ast.USub: Operation(np.negative, (lambda *_: -1.0,)),
    ast.UAdd: Operation(np.positive, (lambda *_: 1.0,)),
}
FUNCTIONS: dict[str, Operation] = {
    "abs": Operation(np.abs, (lambda _, x: np.copysign(1.0, x),)),
    "sqrt": Operation(np.sqrt, (lambda f, x: 0.5 / f,)),
    "exp": Operation(np.exp, (lambda f, x: f,)),
    "expm1": Operation(np.expm1, (lambda f, x: f + 1,)),
    "log": Operation(np.log, (lambda _, x: 1 / x,)),
    "log1p": Operation(np.log1p, (lambda _, x: 1 / (1 + x),)),
    "log2": Operation(np.log2, (lambda _, x: 1 / (x * math.log(2)),)),
    "log10": Operation(np.log10, (lambda _, x: 1 / (x * math.log(10)),)),
    "sin": Operation(np.sin, (lambda _, x: np.cos(x),)),
    "cos": Operation(np.cos, (lambda _, x: -np.sin(x),)),
    "tan": Operation(np.tan, (lambda f, x: 1 + f * f,)),
    "asin": Operation(np.arcsin, (lambda _, x: 1 / np.sqrt(1 - x * x),)),
    "acos": Operation(np.arccos, (lambda _, x: -1 / np.sqrt(1 - x * x),)),
    "atan": Operation(np.arctan, (lambda _, x: 1 / (1 + x * x),)),
    "sinh": Operation(np.sinh, (lambda _, x: np.cosh(x),)),
    "cosh": Operation(np.cosh, (lambda _, x: np.sinh(x),)),
    "tanh": Operation(np.tanh, (lambda f, x: 1 - f * f,)),
    "min": Operation(np.minimum, (lambda _, x, y: 1.0 * (x <= y), lambda _, x, y: 1.0 * (x > y))),
    "max": Operation(np.maximum, (lambda _, x, y: 1.0 * (x >= y), lambda _, x, y: 1.0 * (x < y))),
}


class Formula:
    """Numbers, these names, + - * / % ** and the usual functions. Where it is undefined it gives NaN."""

    def __init__(self, text: str, names: Collection[str]) -> None:
        self.text, self._known = text, list(names)
        self._steps: list[np.float64 | str | Operation] = []
        waiting: list[ast.expr | Operation] = [parse(text)]
        while waiting:  # not by recursion, which a long sum would exhaust
            node = waiting.pop()
            if isinstance(node, Operation):
                self._steps.append(node)
            else:
                waiting += self._expand(node)[::-1]
        self.names = {step for step in self._steps if isinstance(step, str)}

    def __reduce__(self) -> Any:
        return Formula, (self.text, self._known)

    def __call__(self, values: Mapping[str, Any]) -> Floats:
        return self.with_slope(values, None)[0]

    def with_slope(self, values: Mapping[str, Any], name: str | None) -> tuple[Floats, Floats]:
        """The value, and its exact derivative in one of the names."""
        stack: list[tuple[Any, Any]] = []
        with np.errstate(all="ignore"):
            for step in self._steps:
                if not isinstance(step, Operation):
                    is_name = isinstance(step, str)
                    stack.append(
                        (values[str(step)] if is_name else step, 1.0 if is_name and step == name else None)
                    )
                    continue
                arguments, inner = zip(*stack[-len(step.slopes) :], strict=True)
                result, slope = step.apply(*arguments), None
                for outer, each in zip(step.slopes, inner, strict=True):
                    if each is not None:
                        term = outer(result, *arguments) * each
                        slope = term if slope is None else slope + term
                stack[-len(step.slopes) :] = [(result, slope)]
        result, slope = stack[0]
        return np.asarray(result, np.float64), np.asarray(0.0 if slope is None else slope, np.float64)

    def _expand(self, node: ast.expr) -> list[ast.expr | Operation]:
        """A node's operands and operations, in the order of evaluation. A leaf is recorded at once."""
        match node:
            case ast.BinOp(op=ast.BitXor()):
                raise InputError("write a power as **, not ^.")
            case ast.BinOp(left, op, right) if type(op) in OPERATORS:
                return [left, right, OPERATORS[type(op)]]
            case ast.UnaryOp(op, operand) if type(op) in OPERATORS:
                return [operand, OPERATORS[type(op)]]
            case ast.Call(ast.Name(name), arguments, []):
                return _call(name, arguments)
            case ast.Name(name):
                self._steps.append(self._look_up(name))
            case ast.Constant(int() | float() as number) if not isinstance(number, bool) and number < 1e308:
                self._steps.append(np.float64(number))
            case _:
                part = ast.get_source_segment(_one_line(self.text), node)
                raise InputError(
                    f"'{part}' cannot be part of a formula. Use numbers, names, + - * / ** and functions."
                )
        return []

    def _look_up(self, name: str) -> str | np.float64:
        matches = [known for known in self._known if known.lower() == name.lower()]
        if name in self._known or len(matches) == 1:
            return name if name in self._known else matches[0]
        if name.lower() in CONSTANTS:
            return np.float64(CONSTANTS[name.lower()])
        raise InputError(f"the formula has an unknown name, '{name}'. {suggest(name, self._known[:50])}")


def _one_line(text: str) -> str:
    return " ".join(text.replace("−", "-").split())


class UnreadableError(InputError):
    """Text that is not an expression at all."""


def parse(text: str) -> ast.expr:
    if len(text) > MOST_CHARACTERS:
        raise InputError(
            f"the formula is longer than {MOST_CHARACTERS:,} characters. Use a function in a file."
        )
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(_one_line(text), mode="eval").body
    except (SyntaxError, ValueError) as error:
        reason = getattr(error, "msg", str(error)).split(". ")[0]
        raise UnreadableError(
            f"the formula cannot be read: {reason}. Write products with *, as in 2*x."
        ) from None
    except (RecursionError, MemoryError):
        raise InputError("the formula is nested too deeply. Use a function in a file.") from None
    # One in hexadecimal can have more digits than Python will print in a message.
    if any(type(value := getattr(node, "value", None)) is int and value >= 1e308 for node in ast.walk(tree)):
        raise InputError("the formula has a number that is too large.")
    return tree


def _call(name: str, arguments: list[ast.expr]) -> list[ast.expr | Operation]:
    if (operation := FUNCTIONS.get(name.lower())) is None:
        raise InputError(f"the formula has an unknown function, '{name}'. {suggest(name, FUNCTIONS)}")
    is_binary = len(operation.slopes) == 2
    if len(arguments) < 2 if is_binary else len(arguments) != 1:
        raise InputError(f"{name} takes {'two or more arguments' if is_binary else 'one argument'}.")
    return [*arguments, *[operation] * (len(arguments) - is_binary)]
