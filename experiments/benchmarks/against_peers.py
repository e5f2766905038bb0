"""Our policies beside other packages', on the same problems. Exits with 1 if the answers differ."""

import json
import subprocess
import sys
import venv
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.stats import binomtest
from timing import FIVE, Spec, run, seconds, table

HERE = Path(__file__).parent
VERSIONS = {"sim-tools": "1.3.0", "best-arm": "0.1.1"}
# Answers agree within this many standard errors, or with the p-value that goes with it.
ERRORS, LEAST_P = 4, 6e-5

# sim-tools' running variance takes the absolute value of a mean, so it is right only well above 0.
RAISED = FIVE | {"means": [10 + mean for mean in FIVE["means"]]}
# Its KN looks up another pair's variance for half of the pairs, which does least harm if all are equal.
LEVEL = RAISED | {"sds": [1] * 5}


def ocba(batch: int) -> Spec:
    return {"problem": RAISED, "policies": [{"type": "ocba", "batch": batch}], "budgets": [1000]}


def track_and_stop(*means: float) -> Spec:
    policy = {"type": "track_and_stop", "stopping": "heuristic", "initial": 1}
    return {"problem": {"type": "bernoulli", "means": list(means)}, "policies": [policy], "deltas": [0.1]}


class Race(NamedTuple):
    name: str
    peer: str
    spec: Spec
    our_replications: int
    their_replications: int
    # Why the two are not expected to sample alike.
    difference: str = ""


KN = {"problem": LEVEL, "policies": [{"type": "kn", "indifference": 0.1}], "deltas": [0.05]}
RACES = [
    Race(
        "`ocba`, one a step",
        "sim-tools",
        ocba(1),
        100_000,
        100,
        "it rounds the targets, and gives the leader what is left",
    ),
    Race("`ocba`, ten a step", "sim-tools", ocba(10), 100_000, 600),
    Race("`kn`", "sim-tools", KN, 40_000, 600),
    Race("`track_and_stop`, close coins", "best-arm", track_and_stop(0.5, 0.45, 0.43, 0.4), 4000, 30),
    Race("`track_and_stop`, far coins", "best-arm", track_and_stop(0.7, 0.5, 0.4, 0.3), 20_000, 50),
]


def python_of(peer: str) -> Path:
    """Each peer has an environment of its own, since best-arm needs an old scipy."""
    home = HERE.parent.parent / ".venv" / "peers" / peer
    python = home / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    if not home.exists():
        venv.create(home, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", f"{peer}=={VERSIONS[peer]}"], check=True)
    return python


def run_peer(race: Race) -> tuple[float, np.ndarray, np.ndarray]:
    """Its CPU time, and each replication's choice and counts."""
    script = HERE / "peers" / f"{race.peer.replace('-', '_')}_side.py"
    spec = json.dumps(race.spec | {"replications": race.their_replications})
    printed = subprocess.check_output([python_of(race.peer), script, spec], text=True)
    found = json.loads(printed.splitlines()[-1])
    return found["seconds"], *map(np.array, zip(*found["outcomes"], strict=True))


def measure(race: Race) -> list[str]:
    their_seconds, chosen, counts = run_peer(race)
    spec = race.spec | {"replications": race.our_replications}
    row, totals = run(spec), counts.sum(axis=1)
    samples = row.get("samples") or row["budget"]
    ours = seconds(lambda: run(spec), 2) / (race.our_replications * samples)
    theirs, wrong = their_seconds / counts.sum(), int((chosen != 0).sum())
    spent = np.column_stack([totals, counts / totals[:, None]])
    gaps = np.abs(spent.mean(axis=0) - [samples, *row["allocation"]])
    agrees = (gaps <= ERRORS * spent.std(axis=0, ddof=1) / len(spent) ** 0.5).all()
    agrees &= binomtest(wrong, len(chosen), row["pfs"]).pvalue >= LEAST_P
    return [
        race.name,
        f"{race.peer} {VERSIONS[race.peer]}",
        f"{1e9 * ours:,.0f}",
        f"{1e9 * theirs:,.0f}",
        f"{theirs / ours:,.0f}",
        f"{row['pfs']:.3f}; {wrong} in {len(chosen):,}",
        f"{samples:,.0f}; {totals.mean():,.0f}",
        "yes" if agrees else f"no: {race.difference}" if race.difference else "NO",
    ]


if __name__ == "__main__":
    rows = list(map(measure, RACES))
    table(["Ours", "Beside", "Our ns", "Their ns", "Times as fast", "PFS", "Samples", "Agree"], rows)
    sys.exit(any(row[-1] == "NO" for row in rows))
