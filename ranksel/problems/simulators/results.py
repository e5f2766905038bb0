"""What one call of a simulator gives: a number, or a number for each of several outputs."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from ranksel.core.amounts import LARGEST
from ranksel.core.errors import UserCodeError, suggest
from ranksel.maths.families import NORMAL
from ranksel.problems.base import Setting
from ranksel.problems.called import as_sample
from ranksel.questions.base import ONLY_OUTPUT

# By output. A bare number is the output `value`.
Result: TypeAlias = dict[str, float]
MOST_KEPT = 200


def as_result(returned: Any, setting: Setting, origin: object) -> Result:
    """Every output that the question reads must be there. Others are kept if they are numbers."""
    if hasattr(returned, "_asdict"):
        returned = returned._asdict()
    elif hasattr(returned, "to_dict") and len(returned) > 1:  # a pandas Series
        returned = returned.to_dict()
    is_unnamed = setting.output == ONLY_OUTPUT and not setting.others
    if not isinstance(returned, Mapping):
        if is_unnamed:
            return {ONLY_OUTPUT: as_sample(returned, setting.family, origin)}
        names = ", ".join(each.output for each in setting.outputs)
        raise UserCodeError(
            f"{origin} returned {returned!r:.80}, but the question reads the output(s) {names}. "
            "Return a dict of them, or print a JSON object. A bare number is called `value`."
        )
    given = {str(name): value for name, value in returned.items()}
    if is_unnamed and len(given) == 1:
        given = {ONLY_OUTPUT: next(iter(given.values()))}
    result = {
        name: number for name in list(given)[:MOST_KEPT] if (number := _number(given[name])) is not None
    }
    for each in setting.outputs:
        if each.output not in given:
            raise UserCodeError(f"{origin} returned {returned!r:.200}, {_lacking(each.output, list(given))}")
        result[each.output] = as_sample(given[each.output], each.family, f"for {each.output}, {origin}")
    return result


def as_results(returned: Any, setting: Setting, size: int) -> list[Result | str]:
    """From an array with a value for each call, or a mapping of outputs to such. Text is a failure."""
    returned = returned._asdict() if hasattr(returned, "_asdict") else returned
    is_named = isinstance(returned, Mapping) or hasattr(returned, "columns")
    try:
        names = list(getattr(returned, "columns", returned)) if is_named else [ONLY_OUTPUT]
        columns = [np.asarray(returned[name] if is_named else returned, np.float64) for name in names]
    except (TypeError, ValueError, OverflowError):
        columns = []
    if not columns or any(each.shape != (size,) for each in columns):
        raise UserCodeError(f"it returned {returned!r:.80}, and must return an array of {size:,} numbers.")
    if (
        not is_named
        and setting.output == ONLY_OUTPUT
        and not setting.others
        and setting.family.code == NORMAL
        and np.abs(columns[0]).max() <= LARGEST
    ):
        return [{ONLY_OUTPUT: value} for value in columns[0].tolist()]
    results: list[Result | str] = []
    for row in np.transpose(columns).tolist():
        try:
            results.append(
                as_result(dict(zip(names, row, strict=True)) if is_named else row[0], setting, "it")
            )
        except UserCodeError as error:
            results.append(str(error))
    return results


def _lacking(output: str, given: list[str]) -> str:
    if output == ONLY_OUTPUT and given:
        return f"which has several outputs. Choose one, as in `question: {{type: best, output: {given[0]}}}`."
    return f"which has no output '{output}'. {suggest(output, given[:40]) if given else ''}".strip()


def _number(value: Any) -> float | None:
    try:
        number = math.nan if isinstance(value, str) or getattr(value, "shape", None) else float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if abs(number) <= LARGEST else None


def read_by(setting: Setting, result: Result) -> float | list[float]:
    """As a sampler gives it."""
    values = [admitted(each, result[each.output]) for each in setting.outputs]
    return values if setting.others else values[0]


def admitted(output: Setting, value: float) -> float:
    """Return a result as it counts, given any bounds on its output."""
    if (bounds := output.known.bounds) is None or bounds.low <= value <= bounds.high:
        return value
    return float(bounds.admit(np.array([value]), lambda _: f"a call's {output.output}")[0])
