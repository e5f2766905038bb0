"""Mathematics in a spec's labels, such as $\\beta = 1/2$. Any other dollar sign is text."""

import re
from functools import cache

# Pandoc's rule, by which "$5 or $10" is no formula. It leaves out what would end one early in LaTeX.
FORMULA = re.compile(r"((?<![\\$])\$(?![\s\d.,]+\$|\s)[^$%#&]{1,200}(?<![\s\\])\$(?!\d))")


def in_parts(label: str) -> list[tuple[str, bool]]:
    """Return the label's stretches, each with whether it is a formula that can be typeset."""
    return [
        (part, bool(at % 2) and _is_typeset(part)) for at, part in enumerate(FORMULA.split(label)) if part
    ]


def has_formula(label: str) -> bool:
    return any(is_formula for _, is_formula in in_parts(label))


def printed_length(label: str) -> int:
    """Return about its width in characters. A symbol takes less room than its name."""
    return len(re.sub(r"[${}^_]", "", re.sub(r"\\[a-zA-Z]+", "mm", label)))


@cache
def _is_typeset(formula: str) -> bool:
    """matplotlib knows no command that reads or defines anything, so this is safe for LaTeX too."""
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(formula)
    except (ValueError, RecursionError):
        return False
    return True
