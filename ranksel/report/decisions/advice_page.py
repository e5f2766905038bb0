"""Advice as one self-contained web page, to send to a colleague."""

from collections.abc import Sequence
from pathlib import Path

from ranksel.decisions.advice import Advice
from ranksel.decisions.wording.told import told
from ranksel.report.decisions.advice import as_grid
from ranksel.report.decisions.advice_plot import advice_picture
from ranksel.report.decisions.surface_plot import has_surface
from ranksel.report.markup import bullets, document, image, table, tag, text


def as_advice_page(advice: Advice, title: str, has_plot: bool = True, races: Sequence[Path] = ()) -> str:
    words = told(advice)
    lead, *decision = words.standing
    verdict = _in_bold(words.doubts) + tag("p", lead) + _in_bold(decision)
    has_plot = has_plot and any(arm.mean is not None for arm in advice.arms)
    shown = "The estimates by parameter" if has_surface(advice) else "The arms, with their 95% intervals"
    parts = [
        tag("h1", title),
        f'<div class="lead {"sure" if advice.stop else "unsure"}">{verdict}</div>',
        # A note may be a warning that the verdict cannot be trusted, so it stands next to that.
        bullets(words.other_notes(advice)),
        image(advice_picture(advice), shown) if has_plot else "",
        *_section("What to do next", words.outlook),
        tag("h3", f"The arms, after {advice.samples:,} samples"),
        table(as_grid(words, advice)),
        *(tag("p", line, "aside") for line in (*words.rest, words.key.strip())),
        *_section("The promise", [advice.promise]),
        *_section("How the data were read", [advice.reading]),
        tag("h3", "How the selection went" * bool(races)),
        *(image(path.read_bytes(), "Each arm's mean as its calls came in") for path in races),
    ]
    return document(title, parts)


def _in_bold(lines: Sequence[str]) -> str:
    return "".join(f"<p><strong>{text(line)}</strong></p>" for line in lines)


def _section(heading: str, lines: Sequence[str]) -> list[str]:
    return [tag("h3", heading), *(tag("p", line) for line in lines)] if any(lines) else []
