"""On the small throughput line: how often so many calls find a design within 0.1 of the best.

python experiments/throughput/against_optuna.py ranksel 1000 --runs 100
python experiments/throughput/against_optuna.py tpe 1000 --runs 20       needs optuna
python experiments/throughput/against_optuna.py gp 200 --runs 10         needs optuna and torch
"""

import argparse
import re
import tempfile
import time
from collections import defaultdict

import numpy as np
from exact import leading
from line import simulate

TOTAL = 20
Design = tuple[int, ...]


def by_ranksel(calls: int, seed: int) -> dict[str, Design]:
    import ranksel

    values = range(1, TOTAL)
    grid = {"total": TOTAL, "first": values, "second": values, "room": values}
    with tempfile.TemporaryDirectory() as folder:
        options = {"where": "first + second < total", "vectorized": True, "seed": seed, "out": folder}
        advice = ranksel.select(simulate, grid=grid, budget=calls, indifference=0.1, **options)
    return {"its answer": tuple(map(int, re.findall(r"=(\d+)", str(advice.best))[1:]))}


def by_optuna(calls: int, seed: int, sampler: str) -> dict[str, Design]:
    """Optuna names its best trial. The design with the best cautious mean is a fairer reading of it."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    rng, results = np.random.default_rng(seed), defaultdict(list)
    kind = optuna.samplers.TPESampler if sampler == "tpe" else optuna.samplers.GPSampler
    study = optuna.create_study(direction="maximize", sampler=kind(seed=seed))
    while sum(map(len, results.values())) < calls:
        trial = study.ask()
        design = tuple(trial.suggest_int(name, 1, TOTAL - 1) for name in ("first", "second", "room"))
        if design[0] + design[1] >= TOTAL:  # no such line exists, so this costs no call
            study.tell(trial, 0.0)
            continue
        results[design].append(simulate(rng, *(np.array([each]) for each in (TOTAL, *design)))[0])
        study.tell(trial, results[design][-1])
    sd = np.std(max(results.values(), key=len))
    cautious = max(results, key=lambda each: np.mean(results[each]) - 2 * sd / len(results[each]) ** 0.5)
    return {"its best trial": tuple(study.best_params.values()), "a cautious mean": cautious}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("method", choices=["ranksel", "tpe", "gp"])
    parser.add_argument("calls", type=int)
    parser.add_argument("--runs", type=int, default=10)
    options = parser.parse_args()
    good, started, successes = leading(TOTAL, 0.1), time.process_time(), defaultdict[str, int](int)
    for seed in range(options.runs):
        terms = options.calls, seed
        answers = by_ranksel(*terms) if options.method == "ranksel" else by_optuna(*terms, options.method)
        for reading, design in answers.items():
            successes[reading] += design in good
    shares = ", ".join(f"{count} of {options.runs} by {reading}" for reading, count in successes.items())
    seconds = (time.process_time() - started) / options.runs
    print(f"{options.method}, {options.calls:,} calls: {shares}; {seconds:.1f} s a run.")


if __name__ == "__main__":
    main()
