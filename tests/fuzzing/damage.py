"""Ways to damage a sound input, with a seeded `random.Random` as the dice."""

import math
import re
from copy import deepcopy
from itertools import islice

ODD = [
    *"\n\r\t \0\"'`,;|#()[]{}:-+*.%\\/=<>!&?~_eé²٣−≤\xa0\ufeff\u2028\x1a\x85",
    *["0", "-0", "1", "-1", "2", "0.5", "1,5", "1.234", "1e40", "-1e40", "1e308", "1e400"],
    *["1e-400", "nan", "inf", "0x1f", "1_0", "1j", "007", "true", "null", "None", "NA"],
    *["Total", "mean", "sd", "arm", "value", "sep=", "#N/A", "2020-01-01", "12:30", "5%"],
    *["[]", "{}", "''", "**", "not", "and", "in", "if", "lambda", "x", "s"],
    *["9" * 20, "9" * 400, "9" * 5000, "0x" + "f" * 5000, "\\ud83d", "\udc80", "&a ", "*a", "<<: ", "!!set "],
]
ODD_NUMBERS = [0, 1, -1, 2, 3, 0.5, 1 - 1e-16, 1e-30, 5e-324, 1e39, -1e39, 1e308, 10**30, math.inf, math.nan]
ODD_PARTS = [*ODD_NUMBERS, None, True, "", "a", "5%", "-100%", "all", [], [[]], [None], [1, 2], {}, {"a": 1}]
TOKEN = re.compile(r"[\w.]+|.", re.DOTALL)


def damaged(dice, text):
    parts = TOKEN.findall(text)
    for _ in range(dice.choice([1, 1, 1, 2, 3, 6])):
        at = dice.randrange(len(parts) + 1)
        end = at + dice.choice([0, 1, 1, 1, 2, 8])
        odd, times = dice.choice(ODD), dice.choice([2, 2, 3, 40, 400, 3000])
        match dice.randrange(10):
            case 0:
                parts[at:end] = []
            case 1:
                parts[at:end] = ["".join(parts[at:end])[:40] * times]
            case 2:
                parts[at:end] = [odd[:10] * times]
            case 3:
                parts[at:end] = dice.sample(parts, min(len(parts), 1))
            case 5 if dice.random() < 0.1:
                parts[at:end] = [odd[:2] * 40_000 + dice.choice(ODD)]
            case 4:
                old = parts[at:end][:1]
                parts = [odd[:400] if [each] == old else each for each in parts]
            case _:
                parts[at:end] = [odd]
    return "".join(parts)


def encoded(text):
    return text.encode(errors="surrogateescape")


def one_of(texts):
    return lambda dice: damaged(dice, dice.choice(texts))


def with_odd_parts(dice, content):
    """A copy of nested lists and mappings, in which a part or two is dropped, repeated or replaced."""
    holder = [deepcopy(content)]
    for _ in range(dice.choice([1, 1, 2])):
        places = list(_places(holder))
        parent, key = dice.choice(places[1:] or places)
        match dice.randrange(8):
            case 0 if parent is not holder:
                del parent[key]
            case 1:
                other, its_key = dice.choice(places)
                parent[key] = deepcopy(other[its_key])
            case 2 | 3 if isinstance(parent[key], str):
                parent[key] = damaged(dice, parent[key])
            case 2 | 3 | 4 if isinstance(parent[key], int | float):
                parent[key] = dice.choice(ODD_NUMBERS)
            case _:
                parent[key] = deepcopy(dice.choice(ODD_PARTS))
    return holder[0]


def _places(parent):
    for key, each in parent.items() if isinstance(parent, dict) else enumerate(parent):
        yield parent, key
        if isinstance(each, dict | list):
            yield from islice(_places(each), 40)
