"""`ranksel advise`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ranksel.cli.options import (
    BoundsOption,
    ClipOption,
    ControlOption,
    DespiteOption,
    EstimatorOption,
    IndifferenceOption,
    MarginOption,
    QuantileOption,
    as_amount,
    as_in_a_spec,
    by_name,
)
from ranksel.cli.terminal import note, show

if TYPE_CHECKING:
    from ranksel.decisions.advice import Advice


class AdviceFormat(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"
    HTML = "html"


AdviceFormatOption = Annotated[
    AdviceFormat,
    Option("--format", case_sensitive=False, help="How to print the result. html is a page with the plot."),
]


def advise(
    files: Annotated[
        list[str],
        Argument(
            metavar="FILE",
            help="A CSV, TSV, JSON, xlsx or Parquet file. Or one for each output, as NAME=FILE.",
            show_default=False,
        ),
    ],
    arm: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN",
            help="The column that names each row's arm. Repeatable.",
            show_default="one column per arm",
        ),
    ] = None,
    value: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="The column of values, totals or means. Repeatable.")
    ] = None,
    trials: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of trials, if values are totals.")
    ] = None,
    sd: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of standard deviations, if values are means.")
    ] = None,
    se: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of standard errors, if values are means.")
    ] = None,
    count: Annotated[
        str | None, Option(metavar="COLUMN|N", help="The number of samples behind each mean.")
    ] = None,
    ignore: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="Leave a column out. Repeatable.")
    ] = None,
    where: Annotated[
        list[str] | None, Option(metavar="COLUMN=VALUE", help="Keep only these rows. Repeatable.")
    ] = None,
    header: Annotated[bool, Option(help="Whether the first row names the columns.")] = True,
    goal: Annotated[
        str | None, Option(metavar="max|min", help="Whether higher or lower is better.", show_default="max")
    ] = None,
    family: Annotated[
        list[str] | None,
        Option(
            metavar="[OUTPUT=]NAME",
            help="normal, bernoulli, poisson or exponential.",
            show_default="by the values",
        ),
    ] = None,
    bounds: BoundsOption = None,
    clip: ClipOption = False,
    quantile: QuantileOption = None,
    cases: Annotated[
        str | None,
        Option(metavar="N|all", help="The blocks are a random part of a fixed set of N cases, or all of it."),
    ] = None,
    top: Annotated[int | None, Option(metavar="M", help="Choose the best M arms.")] = None,
    subject_to: Annotated[
        list[str] | None,
        Option(metavar="LIMIT", help='A limit, such as "wait <= 5" or "p95(wait) <= 9". Repeatable.'),
    ] = None,
    control: ControlOption = None,
    margin: MarginOption = None,
    feasible: Annotated[bool, Option("--feasible", help="Find all the arms that meet the limits.")] = False,
    pareto: Annotated[
        list[str] | None,
        Option(metavar="COLUMN:GOAL", help="An output to trade off, such as cost:min. Repeatable."),
    ] = None,
    paired: Annotated[
        bool | None, Option(help="Compare runs that share a row, or a seed.", show_default=False)
    ] = None,
    pair_by: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="Compare within each seed, case or day. Repeatable.")
    ] = None,
    unit: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN", help="Count an arm's rows of one fork or user as one observation. Repeatable."
        ),
    ] = None,
    series: Annotated[
        bool, Option("--series", help="An arm's values are successive outputs of one run.")
    ] = False,
    missing: Annotated[
        list[str] | None,
        Option(
            metavar="[OUTPUT=]NUMBER", help="What a lost run counts as, or skip if runs are lost at random."
        ),
    ] = None,
    despite: DespiteOption = None,
    once: Annotated[
        bool, Option("--once", help="The experiment is over, and this is the only look.")
    ] = False,
    delta: Annotated[
        float | None, Option(help="The allowed chance of stopping on a wrong answer.", show_default="0.05")
    ] = None,
    indifference: IndifferenceOption = None,
    stopping: Annotated[
        str | None,
        Option(
            help="proven, or asymptotic: fewer samples, and no proof. Or your own, as file.py:Class.",
            show_default="proven",
        ),
    ] = None,
    estimator: EstimatorOption = None,
    features: Annotated[
        Path | None, Option(help="A file of the arms' features. With no --estimator, a GLM guides the plan.")
    ] = None,
    samples: Annotated[
        int | None,
        Option(
            "--next",
            metavar="N",
            help="How many further samples to plan.",
            show_default="up to a tenth of those so far",
        ),
    ] = None,
    plot: Annotated[Path | None, Option(help="Draw the intervals into this PNG, SVG or PDF file.")] = None,
    format: AdviceFormatOption = AdviceFormat.TABLE,
) -> None:
    """Say which arm leads in your results, whether to stop, and what to sample next.

    Example: `ranksel advise configs/pages.csv --arm page --value signups --trials visits`
    """
    from ranksel.api.advising import advise

    layout: dict[str, Any] = {"arm": arm, "value": value, "trials": trials, "header": header}
    layout |= {"sd": sd, "se": se, "count": count, "ignore": ignore, "where": where, "pair_by": pair_by}
    layout |= {"unit": unit, "series": series, "missing": by_name("--missing", missing)}
    aim: dict[str, Any] = {
        "goal": goal,
        "family": by_name("--family", family),
        "paired": paired,
        "delta": delta,
    }
    aim |= {
        "indifference": by_name("--indifference", indifference, as_amount),
        "stopping": stopping,
        "once": once,
    }
    aim |= {"top": top, "subject_to": subject_to, "feasible": feasible, "pareto": pareto, "despite": despite}
    aim |= {"bounds": by_name("--bounds", bounds), "clip": clip, "quantile": quantile, "cases": cases}
    aim |= {"estimator": as_in_a_spec("--estimator", estimator), "control": control, "margin": margin}
    advice = advise(files if files[1:] else files[0], **layout, **aim, features=features, next=samples)
    if plot:
        from ranksel.report.decisions.advice_plot import draw_advice

        draw_advice(advice, plot)
        note(f"Drew {plot}")
    print_advice(advice, format, ", ".join(Path(file).name for file in files))


def print_advice(advice: "Advice", format: AdviceFormat, title: str) -> None:
    from ranksel.decisions.advice import rows_of
    from ranksel.report.decisions.advice import as_verdict
    from ranksel.report.tables import as_csv, as_json

    if format is AdviceFormat.TABLE:
        show(as_verdict(advice))
        return
    if format is AdviceFormat.HTML:
        from ranksel.report.decisions.advice_page import as_advice_page

        print(as_advice_page(advice, title), end="")
        return
    for line in filter(None, [advice.reading, *advice.notes]):
        note(line)
    print(
        as_json(vars(advice) | {name: list(map(vars, getattr(advice, name))) for name in ("arms", "doubts")})
        if format is AdviceFormat.JSON
        else as_csv(rows_of(advice)),
        end="",
    )
