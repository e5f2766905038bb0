"""The folders that `select` writes, as `report` finds and reads them."""

from collections.abc import Sequence
from pathlib import Path

from ranksel.api.advising import advise
from ranksel.decisions.advice import Advice
from ranksel.decisions.config import question_of
from ranksel.decisions.saved.journal import OBSERVATIONS, origin_of
from ranksel.decisions.saved.own_file import as_counted, own_settings
from ranksel.report.decisions.advice_plot import draw_advice
from ranksel.report.decisions.race import draw_race


def report_on(folder: Path, has_figures: bool) -> tuple[Advice, Sequence[Path]]:
    """The advice, and the figures that were drawn."""
    advice, origin = advise(path := folder / OBSERVATIONS, next=0), origin_of(path) or {}
    if not has_figures:
        return advice, []
    outputs, figures = question_of(own_settings(origin, ())).outputs, folder / "figures"
    draw_race(
        advice,
        [call for call in as_counted(path, origin, outputs)[0] if call.result.keys() >= set(outputs)],
        outputs,
        figures / "race.png",
    )
    draw_advice(advice, figures / "arms.png")
    return advice, [figures / "race.png", figures / "arms.png"]
