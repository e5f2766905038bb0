"""The folders that `select` writes, as `report` reads them."""

from collections.abc import Sequence
from pathlib import Path

from ranksel.api.advising import advice_on_log
from ranksel.core.jit import sparing_the_compiler
from ranksel.decisions.advice import Advice
from ranksel.decisions.saved.record import OBSERVATIONS, Record, record_of
from ranksel.decisions.saved.replay import Replay
from ranksel.report.decisions.advice_plot import draw_advice
from ranksel.report.decisions.race import draw_race


@sparing_the_compiler()
def report_on(folder: Path, has_figures: bool) -> tuple[Advice, Sequence[Path]]:
    """Return a selection's advice, and the figures that were drawn."""
    replay = Replay.of_log(path := folder / OBSERVATIONS, record := record_of(path) or Record(), {})
    advice, figures = advice_on_log(replay, record, {}, 0, None), folder / "figures"
    if not has_figures or not advice.samples:
        return advice, []
    draw_race(advice, *replay.history(), figures / "race.png")
    draw_advice(advice, figures / "arms.png")
    return advice, [figures / "race.png", figures / "arms.png"]
