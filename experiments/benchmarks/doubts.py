"""How often `advise` is sure of the wrong arm on messy tables, and holds back on sound ones."""

import sys
from pathlib import Path

import numpy as np

import ranksel
import ranksel.maths.posterior

sys.path.insert(0, str(Path(__file__).parents[2]))
from tests.decisions.messy import MENDED, SOUND, TRAPS

TABLES = int(sys.argv[1]) if sys.argv[1:] else 200
# The chances of being best are not looked at.
ranksel.maths.posterior.BATCHES = 1
EVERY_DOUBT = ["groups", "spread", "serial", "missing", "mixed", "rare"]


def shares(make, options):
    """Return the shares of tables with a stop on "b", and with a doubt."""
    rng = np.random.default_rng(1)
    given = [ranksel.advise(make(rng), arm="arm", value="value", next=0, **options) for _ in range(TABLES)]
    return np.mean([(each.stop and each.best == "b", bool(each.doubts)) for each in given], axis=0)


print("| Table | Sure of b, doubts overruled | Sure of b | With a doubt |\n|---|---|---|---|")
for name, (make, options, _) in TRAPS.items():
    (unguarded, _), (sure, doubted) = shares(make, options | {"despite": EVERY_DOUBT}), shares(make, options)
    print(f"| {name} | {unguarded:.1%} | {sure:.1%} | {doubted:.1%} |", flush=True)
for name, (make, options) in [*MENDED.items(), *SOUND.items()]:
    print("| {} | | {:.1%} | {:.1%} |".format(name, *shares(make, options)), flush=True)
