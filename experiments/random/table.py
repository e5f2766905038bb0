"""`auto` beside its rivals on random instances, from the results of `ranksel sweep experiments/random`."""

import numpy as np

import ranksel


def main() -> None:
    rows = ranksel.load_results()
    rows = rows[rows.experiment.str.startswith("random_")]
    rows = rows.assign(
        problem=rows.experiment.str.removeprefix("random_"), rule=rows.policy.str.split().str[0]
    )
    # Each rival gets the better of its two starts in every cell.
    pfs = rows.pivot_table("pfs", ["problem", "budget"], "rule", aggfunc="min") + 1e-9
    rivals = pfs.drop(columns="auto")
    ratios = pfs.div(rivals.min(axis=1), axis=0)
    print("| Problem | Budget | PFS of `auto` | The best rival | Its PFS | Ratio |\n" + "|---" * 6 + "|")
    for cell, row in rivals.iterrows():
        figures = f"{pfs.auto[cell]:.1%} | `{row.idxmin()}` | {row.min():.1%} | {ratios.auto[cell]:.2f}"
        print(f"| {cell[0]} | {cell[1]:,} | {figures} |")
    print("\n| Policy | Ratio to the best rival, geometric mean | Worst |\n" + "|---" * 3 + "|")
    for rule, mean in np.exp(np.log(ratios).mean()).sort_values().items():
        print(f"| `{rule}` | {mean:.2f} | {ratios[rule].max():.2f} |")


if __name__ == "__main__":
    main()
