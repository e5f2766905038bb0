"""Damaged figures in a spec and damaged records of pooled runs, each taken as far as its report."""

import io
import json
import shutil
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path

from ranksel import run
from ranksel.cli.report import report
from tests.fuzzing.damage import with_odd_parts
from tests.support import write_spec

STUDY = {
    "problem": {"type": "normal", "means": [0, 1], "sds": 1},
    "policies": ["equal"],
    "budgets": [4, 8],
    "replications": 20,
    "sweep": {"problem.sds": [1, 2]},
}
FIGURES = [
    {"type": "curve", "y": "regret", "over": "pfs", "x": "problem.sds", "log": ["x", "y"], "title": "$r_1$"},
    {"type": "curve", "y": "pfs", "x": "budget", "width": 3.3, "x_label": "n in $10^3$", "intervals": "bars"},
    {"type": "boxes", "y": "regret", "log": "y", "width": 7, "y_label": "5% of $\\mu$"},
]


def report_quietly(*folders, **options):
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        report(list(map(Path, folders)), **options)


def a_figure(dice):
    return [with_odd_parts(dice, dice.choice(FIGURES))]


def draw_figures(_, figures):
    run(write_spec("drawn.yaml", **STUDY, figures=figures), out="drawn", jobs=1)
    report_quietly("drawn")


@cache
def second_record():
    for seed in (1, 2):
        run(write_spec("pooled.yaml", **STUDY, seed=seed), out=f"seed{seed}", jobs=1)
    return json.loads(Path("seed2/run.json").read_text())


def pool_with(_, record):
    shutil.copytree("seed2", "damaged", dirs_exist_ok=True)
    Path("damaged/run.json").write_text(record)
    report_quietly("seed1", "damaged", pool=True, figures=False)


# Both compile a study's kernels, so a short campaign leaves them out.
PARSERS = {
    "figure": (a_figure, draw_figures, 0.002),
    "pool": (lambda dice: json.dumps(with_odd_parts(dice, second_record())), pool_with, 0.002),
}
