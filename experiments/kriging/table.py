"""Each design's IMSE over the uniform one's, from the results of defaults.yaml."""

import sys

import numpy as np

import ranksel


def main(folder: str = "results/kriging_defaults") -> None:
    results = ranksel.load_results(folder)
    logs = results.assign(log=np.log(results.imse)).pivot_table("log", "policy", "problem", sort=False)
    logs = (logs - logs.loc["uniform"]).drop("uniform")
    ratios = np.exp(logs.assign(all=logs.mean(axis=1)))
    print("| | " + " | ".join(ratios.columns) + " |\n" + "|---" * (ratios.shape[1] + 1) + "|")
    for policy, row in ratios.iterrows():
        print(f"| {policy} | " + " | ".join(f"{ratio:.2g}" for ratio in row) + " |")


if __name__ == "__main__":
    main(*sys.argv[1:])
