"""What one call of a simulator gives: a number, or a number for each of several outputs."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

from ranksel.core.errors import UserCodeError, suggest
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


def _lacking(output: str, given: list[str]) -> str:
    if output == ONLY_OUTPUT and given:
        return f"which has several outputs. Choose one, as in `question: {{type: best, output: {given[0]}}}`."
    return f"which has no output '{output}'. {suggest(output, given[:40]) if given else ''}".strip()


def _number(value: Any) -> float | None:
    try:
        number = math.nan if isinstance(value, str) or getattr(value, "shape", None) else float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if abs(number) <= 1e40 else None


def read_by(setting: Setting, result: Result) -> float | list[float]:
    """As a sampler gives it."""
    return [result[each.output] for each in setting.outputs] if setting.others else result[setting.output]
