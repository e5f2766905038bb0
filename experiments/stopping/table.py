"""The tables of docs/methods/stopping.md, from the results of `ranksel sweep experiments/stopping`."""

import sys

import pandas as pd

import ranksel

SPECS = [
    "normal",
    "many",
    "families",
    "rates",
    "looks",
    "skewed",
    "insurance",
    "outputs",
    "limits",
    "control",
]
# Each spec's model, and the column that names its problems, or else the name of its only one.
MODELS = {
    "bounded": ("bounds", "problem"),
    "bounded_pairs": ("bounds", "paired, with an event of chance 0.04"),
    "quantiles": ("p90", "problem"),
    "cases": ("300 cases", "problem.grid.kind"),
}
POLICIES = ["proven", "asymptotic", "heuristic", "kn"]


def title(spec: str, row: pd.Series) -> str:
    if spec == "insurance":
        return f"paired, with an event of chance {row['problem.arms.insured.chance']:g}"
    if spec == "outputs":
        return str(row["question"])
    return {"many": "1,000 arms", "looks": "2 equal {} arms"}.get(spec, "{}").format(row.get("problem"))


def main() -> None:
    cells: dict[str, dict[str, str]] = {}
    for spec in sys.argv[1:] or SPECS:
        for _, row in ranksel.load_results(f"results/stopping_{spec}").iterrows():
            cell = f"{100 * (1 - row.capped):.1f}%"  # of equal arms, any winner is a false one
            if spec != "looks":
                cell = f"{100 * row.pfs:.1f}% in {row.samples:,.0f}"
            is_broken = 1 - row.capped > 0.06 if spec == "looks" else row.pfs_low > row.delta
            cells.setdefault(title(spec, row), {})[row.policy] = f"**{cell}**" if is_broken else cell
    print("| Problem | " + " | ".join(f"`{name}`" for name in POLICIES) + " |\n" + "|---" * 5 + "|")
    for problem, row in cells.items():
        print(f"| {problem} | " + " | ".join(row.get(name, "") for name in POLICIES) + " |")


def without_a_family() -> None:
    print(
        "| Model | Problem | `auto`, δ = 0.05 | `auto`, δ = 0.3 | adversary, δ = 0.3 |\n" + "|---" * 5 + "|"
    )
    for spec, (model, column) in MODELS.items():
        results = ranksel.load_results(f"results/stopping_{spec}")
        for problem, rows in (
            results.groupby(column, sort=False) if column in results else [(column, results)]
        ):
            cells = {
                (row.policy, row.delta): f"{100 * row.pfs:.1f}% in {row.samples:,.0f}"
                for row in rows.itertuples()
            }
            shown = (cells.get(each, "") for each in (("auto", 0.05), ("auto", 0.3), ("adversary", 0.3)))
            print(f"| {model} | {problem} | " + " | ".join(shown) + " |")


if __name__ == "__main__":
    main()
    print()
    without_a_family()
