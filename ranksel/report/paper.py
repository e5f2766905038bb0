"""An experiment as one LaTeX table of policies by budgets or deltas, to fit a paper."""

import re

from ranksel.core.mathematics import printed_length
from ranksel.core.rows import Row
from ranksel.figures.base import title_of
from ranksel.report.blocks import NEEDS, in_latex
from ranksel.report.cells import with_error
from ranksel.report.summary import by_point, merged
from ranksel.report.verdicts import MEASURES, breaks_delta, measure_of
from ranksel.store.results import Results

# About so many columns of numbers, and so many characters, fit in one column of a page.
MOST_IN_ONE_COLUMN, MOST_CHARACTERS = 3, 52
CAPPED = r"$^\dagger$"


def as_tables(found: list[Results]) -> str:
    return "\n\n".join([NEEDS, *map(_table, merged(found))]) + "\n"


def _table(group: list[Results]) -> str:
    record, points = group[0].record, list(by_point(group).values())
    rows = [row for each in points for row in each]
    policies, efforts = (list(dict.fromkeys(map(name, rows))) for name in (_policy, _effort))
    # A page is longer than it is wide.
    is_turned = len(efforts) > max(len(policies), MOST_IN_ONE_COLUMN)
    across, down = (_policy, _effort) if is_turned else (_effort, _policy)
    columns, body = policies if is_turned else efforts, []
    lines = [["", *columns]]
    for point in points:
        body.append(r"\midrule")
        if record.axes:
            title = in_latex(title_of({axis: point[0][axis] for axis in record.axes}))
            body.append(rf"\multicolumn{{{len(columns) + 1}}}{{l}}{{\emph{{{title}}}}} \\")
        cells = {(down(row), across(row)): _cell(row) for row in point}
        for name in dict.fromkeys(map(down, point)):
            lines.append([name, *(cells.get((name, column), "") for column in columns)])
            body.append(_line(lines[-1]))
    width = sum(max(map(printed_length, cells)) + 1 for cells in zip(*lines, strict=True))
    kind = "table*" if width > MOST_CHARACTERS else "table"
    label = re.sub(r"[^A-Za-z0-9]+", "-", record.experiment + f"-{record.seed}" * group[0].has_twin).strip(
        "-"
    )
    return "\n".join(
        [
            rf"\begin{{{kind}}}[tbp]",
            r"\centering\small\setlength{\tabcolsep}{3pt}",
            rf"\caption{{{_caption(group[0], rows)}}}",
            rf"\label{{tab:{label}}}\smallskip",
            rf"\begin{{tabular}}{{l{'r' * len(columns)}}}",
            r"\toprule",
            _line(lines[0]),
            *body,
            r"\bottomrule",
            r"\end{tabular}",
            rf"\end{{{kind}}}",
        ]
    )


def _caption(results: Results, rows: list[Row]) -> str:
    record, sizes = results.record, {row["replications"] for row in rows}
    names = " or ".join(dict.fromkeys(MEASURES.get(_measure(row), _measure(row)) for row in rows))
    subject = (record.description or record.experiment).rstrip(".") + " (unfinished)" * (not record.complete)
    count = f"{'up to ' * (len(sizes) > 1)}{max(sizes):,} replications"
    words = f"{subject}: {names} ± one standard error, over {count}"
    words += f" with seed {record.seed}" * results.has_twin + "."
    notes = f" {CAPPED}Some runs reached the cap on samples." * any(row.get("capped") for row in rows)
    notes += r" $^*$Wrong significantly more often than $\delta$." * any(map(breaks_delta, rows))
    return in_latex(words) + notes


def _measure(row: Row) -> str:
    return "reward" if row.get("reward") is not None else measure_of(row) or "yes"


def _cell(row: Row) -> str:
    measure = _measure(row)
    number = in_latex(with_error(row.get(measure), row.get(f"{measure}_se")).replace(" ", ""))
    return number + CAPPED * bool(row.get("capped")) + "$^*$" * breaks_delta(row)


def _policy(row: Row) -> str:
    return in_latex(row["policy"])


def _effort(row: Row) -> str:
    return rf"$\delta = {row['delta']:g}$" if row["delta"] else f"{row['budget']:,} samples"


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
