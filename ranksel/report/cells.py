"""A summary row as the text that people read."""

import math
from collections.abc import Sequence

from ranksel.core.rows import Row


def cells_of(row: Row, beside: list[Row], truth_varies: bool, recorded: Sequence[str] = ()) -> dict[str, str]:
    """By heading, and empty where the row has no such value. `beside` has all rows at its budget or delta."""
    is_choice = row["selection"] is not None and row["delta"] is None
    samples, equal = row.get("samples"), next((each for each in beside if each["policy"] == "equal"), None)
    return {
        "policy": row["policy"],
        "budget": _text(row["budget"], ","),
        "δ": _text(row["delta"], "g"),
        **_share(row, "pfs", "PFS" if is_choice else "wrong", "95% interval"),
        # Under a fixed truth, the share of yeses only repeats that of wrong answers.
        **_share(row if truth_varies else {}, "yes", "yes", "95% interval "),
        "effective samples": _text(row.get("effective_samples"), ",.0f")
        + " (do not trust)" * (row.get("trusted") is False),
        "reward": with_error(row.get("reward"), row.get("reward_se")),
        "ceiling": _text(row.get("ceiling"), ".4g"),
        "oracle": _text(row.get("oracle"), ".4g"),
        "IMSE": with_error(row.get("imse"), row.get("imse_se")),
        "regret": ""
        if row["delta"]
        else "0"
        if row["regret"] == 0
        else _text(row["regret"], "#.3g").rstrip("."),
        "samples": with_error(samples, row.get("samples_se")),
        "over equal": _text(
            samples / equal["samples"] if samples and equal and len(beside) > 1 else None, ".2f"
        ),
        "lower bound": _text(row.get("lower_bound"), ",.1f"),
        "sure": _text(row.get("sure"), ".1%"),
        "sure and wrong": _text(row.get("sure_and_wrong"), ".2%"),
        "capped": _text(row.get("capped") or None, ".2%"),
        "efficiency": "" if row["delta"] else _text(row["efficiency"], ".3f"),
        **{f"{name}  ": with_error(row.get(name), row.get(f"{name}_se")) for name in recorded},
    }


def _text(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


def _share(row: Row, column: str, heading: str, interval: str) -> dict[str, str]:
    if row.get(column) is None:
        return {heading: "", interval: ""}
    low, high = row[f"{column}_low"], row[f"{column}_high"]
    if high < 1e-4 or high == low:
        return {heading: f"{row[column]:.3g}", interval: f"{low:.3g} to {high:.3g}"}
    decimals = max(3, 1 - math.floor(math.log10(high - low)))  # two digits of the interval's width
    return {heading: f"{row[column]:.{decimals}f}", interval: f"{low:.{decimals}f} to {high:.{decimals}f}"}


def with_error(mean: float | None, error: float | None) -> str:
    """A mean ± its standard error, to the first two digits of that."""
    if mean is None or not error or error < 1e-7 * abs(mean):
        return _text(mean, ",.0f" if mean and 1e5 < abs(mean) < 1e15 else ",.6g")
    if error < 1e-5:
        return f"{mean:.3g} ± {error:.2g}"
    decimals = max(0, 1 - math.floor(math.log10(error)))
    return f"{mean:,.{decimals}f} ± {error:,.{decimals}f}"
