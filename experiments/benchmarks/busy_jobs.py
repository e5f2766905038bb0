"""How busy `select` keeps 32 jobs when calls take lognormal times, and what that costs in calls."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import ranksel

JOBS, MEANS = 32, [0.5, 0.4, 0.3, 0.2, 0.1, 0.0, -0.2, -0.5]
# A shell script, since 32 Pythons on two cores would time their own start-up. Its noise follows the seed.
SCRIPT = """
began=$(date +%s.%N)
set -- $(awk -v seed=$1 -v mean=$2 -v median=$3 'BEGIN {
    srand(seed); radius = sqrt(-2 * log(1 - rand())); angle = 6.283185307 * rand()
    print mean + radius * cos(angle), median * exp(radius * sin(angle)) }')
sleep $2
echo "{\\"value\\": $1, \\"began\\": $began, \\"ended\\": $(date +%s.%N)}"
"""


def race(folder: Path, seed: int, **options: object) -> tuple[int, float]:
    """The calls that finished, and their share of the jobs' time from first start to last end."""
    (script := folder / "call.sh").write_text(SCRIPT)
    problem = {"type": "simulator", "command": ["sh", str(script), "{seed}", "{mean}", "0.2"]}
    spec = {"problem": problem | {"grid": {"mean": MEANS}}, "seed": seed, "indifference": 0.05}
    ranksel.select(spec, delta=0.05, out=folder / "out", force=True, jobs=JOBS, **options)
    calls = pd.read_csv(folder / "out" / "observations.csv")
    return len(calls), (calls.ended - calls.began).sum() / JOBS / (calls.ended.max() - calls.began.min())


def calls_until_sure(seed: int, jobs: int) -> int:
    """On a simulated clock, with the same samples for any jobs. Calls still running at the end count."""
    rng, now, made, running = np.random.default_rng(seed), 0.0, 0, {}
    means = {str(mean): mean for mean in MEANS}
    samples = {
        arm: np.random.default_rng([seed, at]).normal(means[arm], 1, 40_000) for at, arm in enumerate(means)
    }
    selection = ranksel.Selection(list(means), delta=0.05, indifference=0.05, asynchronous=jobs > 1)
    while not selection.done:
        for call in selection.ask(jobs - len(running)):
            running[call], made = now + rng.lognormal(), made + 1
        now = running.pop(call := min(running, key=running.get))
        selection.tell(call, samples[call.arm][call.number])
    return made


def main() -> None:
    serial, free = (np.array([calls_until_sure(seed, jobs) for seed in range(50)]) for jobs in (1, JOBS))
    more = f"{(free - serial).mean():,.0f} ± {(free - serial).std() / 50**0.5:,.0f}"
    print(f"Calls until sure: {serial.mean():,.0f} with one job, and {more} more with {JOBS}.")
    with tempfile.TemporaryDirectory() as name:
        for seed in range(3):
            calls, share = race(Path(name), seed, asynchronous=True)
            print(f"--async: {calls:,} calls, busy {share:.1%}.")
        calls, share = race(Path(name), 0, time_limit=30)
        print(f"In rounds, for 30 s: {calls:,} calls, busy {share:.1%}.")


if __name__ == "__main__":
    main()
