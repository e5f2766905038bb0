"""A running selection's progress, and lengths of time, as people read them."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ranksel.decisions.live.progress import Progress

MOST_NAMED = 2


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"


def as_line(progress: "Progress") -> str:
    from ranksel.decisions.wording.phrases import rough

    calls, failures, answer, rivals, left, seconds = progress
    parts = [f"{calls:,} calls made" + f", {failures:,} failed" * bool(failures)]
    if answer or rivals:
        parts.append(f"{_few(answer)} lead{'s' * (len(answer) == 1)}" if answer else "no arm qualifies yet")
    if rivals:
        parts.append(f"not ruled out: {_few(rivals)}")
    if left:
        parts.append(
            f"about {rough(left)} calls" + (f" and {duration(seconds)}" if seconds else "") + " to go"
        )
    elif left is None and answer:
        parts.append("no end in sight yet")
    return "; ".join(parts)


def _few(names: list[str]) -> str:
    from ranksel.decisions.wording.phrases import short_labels
    from ranksel.report.tables import plain

    shown = ", ".join(f'"{plain(label).plain}"' for label in short_labels(names[:MOST_NAMED]).values())
    return shown + f" and {len(names) - MOST_NAMED:,} more" * (len(names) > MOST_NAMED)
