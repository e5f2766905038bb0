"""Finding all of a spec's faults in one go, since each check can run only on what the ones before passed."""

from dataclasses import replace
from typing import Any

from ranksel.core.errors import InputError, Key
from ranksel.spec.document import Document, find
from ranksel.spec.point import Point, SpecError
from ranksel.spec.sweep import Label
from ranksel.user_code.loading import CodeWithheldError

# With a default in place of one of these, a sound policy could seem unsuitable.
GOVERNING = {"question", "estimator", "utility", "goal", "indifference", "budgets", "deltas", "max_samples"}


def point_of(labels: dict[str, Label], document: Document) -> Point:
    try:
        return Point(labels, document)
    except SpecError as error:
        raise SpecError(error.faults | _further(labels, document, list(error.faults.values()))) from None


def _further(labels: dict[str, Label], document: Document, known: list[Key]) -> dict[str, Key]:
    """The faults that show once the parts with known ones are set aside."""
    if any(key[:1] in ((), ("problem",)) for key in known):
        return {}
    data, tops = dict(document.data), {key[0] for key in known}
    places = {key[1] for key in known if key[0] == "policies" and key[1:] and isinstance(key[1], int)}
    for top in tops:
        given = data.pop(name := str(find(data, str(top))), None)
        if top == "policies" and places and isinstance(given, list):
            data[name] = [_placeholder(at) if at in places else each for at, each in enumerate(given)]
    try:
        point = Point(labels, replace(document, data=data))
        if point.spec.policies and (point.spec.budgets or point.spec.deltas):
            point.passes()
    except SpecError as error:
        return {
            message: key
            for message, key in error.faults.items()
            if key[:1] == ("problem",) or not (tops & GOVERNING or (key[1:2] and key[1] in places))
        }
    except (InputError, CodeWithheldError):
        pass
    return {}


def _placeholder(place: int) -> dict[str, Any]:
    return {"type": "equal", "label": f"policy {place}"}
