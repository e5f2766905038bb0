"""The suite's table in Markdown, from the results of `ranksel sweep experiments/comparison`."""

import numpy as np

import ranksel


def main() -> None:
    rows = ranksel.load_results()
    rows = rows[rows.experiment.str.startswith("comparison_")]
    # Half a false selection more, so that a count of 0 has a ratio.
    rows = rows.assign(
        problem=rows.experiment.str.removeprefix("comparison_"), padded=rows.pfs + 0.5 / rows.replications
    )
    policies = list(rows.policy.unique())
    pfs, padded = (
        rows.pivot_table(values, ["problem", "budget"], "policy")[policies] for values in ("pfs", "padded")
    )
    ratios = padded.div(padded.drop(columns="auto").min(axis=1), axis=0)
    print("| " + " | ".join(["Problem", "Budget", *policies]) + " |\n" + "|---" * (len(policies) + 2) + "|")
    for cell, row in zip(pfs.index, pfs.to_numpy(), strict=True):
        cells = [f"**{100 * value:.1f}**" if value == row.min() else f"{100 * value:.1f}" for value in row]
        print("| " + " | ".join([cell[0], f"{cell[1]:,}", *cells]) + " |")
    for title, values in (("geometric mean", np.exp(np.log(ratios).mean())), ("worst", ratios.max())):
        print(
            "| "
            + " | ".join([f"Ratio to the best rival, {title}", "", *(f"{value:.2f}" for value in values)])
            + " |"
        )


if __name__ == "__main__":
    main()
