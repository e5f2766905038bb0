"""Advice as a figure: each arm's mean, and how far it is behind the leader."""

import io
import textwrap
from pathlib import Path

from ranksel.core.errors import InputError
from ranksel.core.files import write_whole
from ranksel.decisions.advice import Advice
from ranksel.figures.base import COLOURS
from ranksel.report.advice import foremost, in_order, short_labels
from ranksel.report.drawing import STYLE
from ranksel.report.tables import plain

MOST_PLOTTED = 30


def draw_advice(advice: Advice, path: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    if (suffix := path.suffix.lower()[1:]) not in ("png", "svg", "pdf"):
        raise InputError(f"--plot {path}: name a .png, .svg or .pdf file.")
    shown = foremost([arm for arm in in_order(advice) if arm.mean is not None], MOST_PLOTTED)
    labels = short_labels([arm.name for arm in advice.arms])
    ticks = [textwrap.fill(plain(labels[arm.name]).plain, 45) for arm in shown]
    with matplotlib.rc_context(STYLE):
        height = 1.6 + 0.28 * len(shown) * max(tick.count("\n") * 0.6 + 1 for tick in ticks)
        sheet, legend = Figure((9.5, height), layout="constrained"), {}
        means, gaps = sheet.subplots(1, 2, sharey=True)
        for place, arm in enumerate(shown):
            is_out = arm.verdict == "out"
            colour, marker = (COLOURS[7], "s") if is_out else (COLOURS[0], "o")
            (legend["ruled out" if is_out else "in contention"],) = means.plot(
                [arm.mean], [place], marker, color=colour
            )
            for axes, low, high in ((means, arm.low, arm.high), (gaps, arm.gap_low, arm.gap_high)):
                if low is not None and high is not None:
                    axes.hlines(place, low, high, color=colour)
                    axes.plot([low, high], [place] * 2, "|", color=colour)
        gaps.axvline(0, color="black", linewidth=1, linestyle="--")
        means.set_yticks(range(len(shown)), ticks)
        means.set(xlabel="Mean, with its 95% interval", ylim=(len(shown) - 0.5, -0.5))
        gaps.set(xlabel="Behind the leader by (95% interval)")
        if len(shown) < len(advice.arms):
            sheet.suptitle(f"The first {len(shown)} of {len(advice.arms):,} arms", fontsize=11)
        sheet.legend(list(legend.values()), list(legend), loc="outside lower center", ncols=2)
        sheet.savefig(content := io.BytesIO(), format=suffix, dpi=150)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, content.getvalue())
