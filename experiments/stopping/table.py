"""The table of docs/methods/stopping.md, from the results of `ranksel sweep experiments/stopping`."""

import sys

import pandas as pd

import ranksel

SPECS = ["normal", "many", "families", "rates", "looks", "skewed", "insurance", "outputs", "limits"]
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


if __name__ == "__main__":
    main()
