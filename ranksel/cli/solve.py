"""`ranksel solve`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from ranksel.cli.options import Format, FormatOption, SetOption, SpecArgument, changes_from
from ranksel.cli.terminal import show
from ranksel.core.errors import InputError

if TYPE_CHECKING:
    from ranksel.api.solving import Solution


def solve(
    spec: SpecArgument,
    criterion: Annotated[
        str | None,
        Option(
            help="exact, euclidean, finite_budget, ocba or confidence.",
            show_default="exact for the best arm on a budget, else confidence",
        ),
    ] = None,
    budget: Annotated[float | None, Option(metavar="N", help="The budget, for finite_budget.")] = None,
    at: Annotated[
        str | None, Option(help="Do not optimise, but evaluate `equal` or weights such as 0.5,0.3,0.2.")
    ] = None,
    tune_penalty: Annotated[
        bool, Option("--tune-penalty", help="Also find the LASSO's best penalty.")
    ] = False,
    sets: SetOption = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Find the optimal allocation at the true parameters.

    Example: `ranksel solve configs/glm_bernoulli.yaml --criterion finite_budget --budget 2400`
    """
    from ranksel.api.solving import solve_point
    from ranksel.report.tables import as_csv, as_json
    from ranksel.spec.experiment import Experiment

    if budget is not None and not budget.is_integer():
        raise InputError(f"--budget {budget}: this is not a whole number.")
    experiment = Experiment.load(spec, changes_from(sets))
    samples, weights = None if budget is None else int(budget), _read_weights(at)
    solved = [
        (point, solve_point(point, criterion, samples, weights, tune_penalty)) for point in experiment.points
    ]
    if format is Format.TABLE:
        for point, solution in solved:
            _show(", ".join(filter(None, [point.title, at and f"at {at}"])), solution)
    elif format is Format.JSON:
        rows = [point.labels | asdict(solution) for point, solution in solved]
        print(as_json(rows if experiment.axes else rows[0]), end="")
    else:
        by_arm = [
            {**point.labels, "criterion": each.criterion, "arm": arm, "mean": mean, "weight": weight}
            | {"rate": each.rate, "gap": each.gap, "penalty": each.penalty}
            for point, each in solved
            for arm, mean, weight in zip(each.arms, each.means, each.weights, strict=True)
        ]
        print(as_csv(by_arm), end="")


def _read_weights(at: str | None) -> Literal["equal"] | list[float] | None:
    if at is None or at.strip().lower() == "equal":
        return None if at is None else "equal"
    try:
        return [float(weight) for weight in at.strip("[] ").split(",")]
    except ValueError:
        raise InputError(
            f"--at {at}: write `equal`, or a weight for each arm, such as 0.5,0.3,0.2."
        ) from None


def _show(title: str, solution: "Solution") -> None:
    from ranksel.report.tables import new_table, plain

    closest = solution.alternative
    table = new_table(["arm"], ["mean", "weight", *["closest alternative"] * bool(closest)])
    for place, arm in enumerate(solution.arms):
        cells = f"{solution.means[place]:.6g}", f"{solution.weights[place]:.6f}"
        table.add_row(plain(arm), *cells, *([f"{closest[place]:.6g}"] if closest else []))
    rate = "no rate" if solution.rate is None else f"rate {solution.rate:.7g}"
    if (
        solution.criterion == "confidence"
        and solution.rate
        and solution.gap is not None
        and solution.gap < 1e-6
    ):
        rate += f", so T* is {1 / solution.rate:.7g}"
    if solution.penalty is not None:
        rate += f" at the best penalty, {solution.penalty:.6g}"
    gap = "no bound on the gap" if solution.gap is None else f"relative gap at most {solution.gap:.2g}"
    show(
        plain(f"{solution.criterion} criterion{title and ', ' + title}", "bold"),
        table,
        "",
        f"{rate}; {gap}",
        "",
    )
