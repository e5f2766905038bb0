"""Findings against closed forms, the formats with hostile labels, and the check against baselines."""

import json
import math
import os
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from ranksel.api.studies import plan
from ranksel.figures.base import looks_of
from ranksel.policies.budget import ocba
from ranksel.report.findings import budget_for, fitted_decay
from ranksel.report.pairing import Difference
from ranksel.report.regression import check
from ranksel.store.results import Results
from ranksel.workers.processes import Processes
from tests.support import FIVE, write_spec

LABEL = r"<script>document.title='ran'</script> 5% & $x_1$ | [b] \end{table}"
# Chrome first, since Ubuntu 24.04 lets it have a sandbox, and not a Chromium that was only unpacked.
BROWSER = shutil.which("google-chrome") or shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.fixture
def study(ranksel):
    policies = ["equal", {"type": "equal", "label": LABEL}, {"type": "static", "criterion": "exact"}]
    write_spec("a.yaml", problem=FIVE, policies=policies, budgets=[1000, 2000, 3000], replications=20_000)
    ranksel("run a.yaml")


def test_the_report_names_the_best_and_its_saving(ranksel, study):
    printed = ranksel("report --no-figures --target 0.05").stdout
    assert "At 1,000 to 3,000: static is best." in printed
    assert "At a budget of 3,000, static is best, with" in printed
    assert re.search(r"static +1,\d\d0 +[2-4]\d%", printed)
    ranksel("run a.yaml --set policies=[equal,random] --set budgets=2000 --set replications=50 --out few")
    assert "cannot be told apart from" in ranksel("report few --no-figures").stdout


def test_paired_intervals_are_the_paired_t_tests_and_never_empty():
    first = np.random.default_rng(0).normal(size=5000)
    second = first + np.random.default_rng(1).normal(0.1, 0.2, 5000)
    difference, never = Difference(unit=3.0, is_counted=False), Difference(unit=1.0, is_counted=True)
    for half in np.split(np.r_[second - first, np.nan, np.nan], 2):
        difference.add(half)
    expected = tuple(stats.ttest_rel(second, first).confidence_interval())
    assert difference.interval(1) == pytest.approx(expected, rel=1e-4)
    never.add(np.zeros(100))
    assert never.interval(1)[1] > 0.02


def test_findings_do_not_depend_on_how_much_is_read_at_once(ranksel, study, monkeypatch):
    whole = ranksel("report --no-figures").stdout
    monkeypatch.setattr("ranksel.report.pairing.MOST_LOSSES", 9 * 3000)
    assert ranksel("report --no-figures").stdout == whole


def test_a_damaged_part_is_named_and_the_rest_stay_paired(ranksel, caplog):
    write_spec("b.yaml", problem=FIVE, policies=["equal", {"type": "equal", "label": "twin"}], budgets=100)
    ranksel("run b.yaml --replications 20000")
    (first := min(Path("results/b/replications").iterdir())).write_bytes(b"")
    assert re.search(r"twin\W+100\W+equal\W+0\s", ranksel("report --no-figures").stdout)
    assert f"{first.name} is damaged" in caplog.text


def test_budgets_and_rates_come_back_from_an_exact_curve():
    pfs = {budget: stats.norm.sf(math.sqrt(budget / 100)) for budget in range(200, 4001, 200)}
    curve = [{"budget": budget, "pfs": p, "pfs_se": p / 100, "pfs_high": p} for budget, p in pfs.items()]
    assert budget_for(curve, 1e-4)[0] == pytest.approx(100 * stats.norm.isf(1e-4) ** 2, rel=1e-3)
    assert budget_for(curve, 0.5) == (None, "at most 200")
    assert budget_for(curve, 1e-30) == (None, "over 4,000")
    assert fitted_decay(curve) == pytest.approx(1 / 200, rel=0.01)


def test_labels_stay_text_in_every_format(ranksel, study):
    markdown, latex = (
        ranksel(f"report --no-figures --format {each}").stdout for each in ("markdown", "latex --prose")
    )
    assert r"\<script\>" in markdown
    assert r"5% \& \$x\_1\$ \| \[b\] \\end{table}" in markdown
    assert r"5\% \& \$x\_1\$ $|$ {[}b{]} \textbackslash{}end\{table\}" in latex
    assert latex.count(r"\begin{table}") == latex.count(r"\end{table}") == latex.count(r"\toprule") == 3
    page = ranksel("report --format html").stdout
    assert "<script" not in page
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert page.index("is best") < page.index("<img") < page.index("<h3>Tables") < page.index("ranksel run")


@pytest.mark.skipif(
    not BROWSER and not os.environ.get("RANKSEL_NEEDS_BROWSER"), reason="no browser is installed"
)
@pytest.mark.parametrize("width", [1200, 360])
def test_the_page_fits_a_browser(ranksel, study, tmp_path, width):
    (tmp_path / "page.html").write_text(ranksel("report --format html").stdout)
    probe = """<iframe src="page.html" width="WIDTH" onload="const page = this.contentDocument;
        document.body.textContent = JSON.stringify([page.title, page.documentElement.scrollWidth,
        [...page.images].map(image => image.naturalWidth > 0)])"></iframe>"""
    (tmp_path / "probe.html").write_text(probe.replace("WIDTH", str(width)))
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    flags += "--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    flags += " --no-sandbox" * (
        hasattr(os, "geteuid") and os.geteuid() == 0
    )  # it does not start as root otherwise
    command = [
        BROWSER,
        *flags.split(),
        f"--user-data-dir={tmp_path / 'profile'}",
        (tmp_path / "probe.html").as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    title, scroll_width, images = json.loads(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1])
    assert (title, images) == ("ranksel: a", [True, True])
    assert scroll_width <= width


def test_folders_of_one_experiment_merge(ranksel):
    write_spec("a.yaml", problem=FIVE, policies=["equal"], budgets=[2000], replications=3000)
    ranksel("run a.yaml --out one")
    ranksel("run a.yaml --out two --set policies=[auto]")
    ranksel("run a.yaml --out other --set problem.sds=3")
    printed = ranksel("report one two other --no-figures").stdout
    assert "Merged from 2 folders." in printed
    assert "auto is best" in printed


def test_an_unfinished_run_is_reported_as_such(ranksel, study, tmp_path):
    whole = json.loads(ranksel("report --no-figures --format json").stdout)
    record = tmp_path / "results/a/run.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | {"complete": False}))
    for part in sorted(tmp_path.glob("results/a/replications/*-0000020000.parquet"))[:4]:
        part.unlink()
    assert "(unfinished)" in ranksel("report").stdout
    rows = {
        (row["policy"], row["budget"]): row
        for row in json.loads(ranksel("report --no-figures --format json").stdout)
    }
    assert sorted(row["replications"] for row in rows.values()) == [16_384] * 4 + [20_000] * 5
    assert all(
        rows[row["policy"], row["budget"]]["pfs"] == pytest.approx(row["pfs"], abs=0.005) for row in whole
    )


def test_a_policy_keeps_its_look_among_any_others():
    assert looks_of([["mine", "auto"]])["auto"] == looks_of([["auto", "equal", "ocba"]])["auto"]
    experiments = [["mine", "uniform", "equal", "auto", "yours"], ["yours", "ocba", "ours", "bold"]]
    looks = looks_of(experiments)
    assert all(len({looks[label] for label in labels}) == len(labels) for labels in experiments)


def test_the_check_passes_another_seed_and_catches_a_broken_policy(ranksel, monkeypatch):
    write_spec("a.yaml", problem=FIVE, policies=["equal", "ocba"], budgets=[200, 600], replications=30_000)
    ranksel("run a.yaml --out base/a --jobs 1")
    ranksel("run a.yaml --out new/a --seed 1 --jobs 1")
    assert "none has moved" in ranksel("report new --check base --no-figures").stdout
    sound = ocba.ocba_targets
    monkeypatch.setattr(
        ocba, "ocba_targets", lambda means, variances, *rest: sound(means, variances**3, *rest)
    )
    ranksel("run a.yaml --out broken/a --seed 1 --jobs 1")
    printed = ranksel("report broken --check base --no-figures", 1).stdout
    assert "a, ocba, budget 600: pfs moved" in printed
    assert "equal" not in printed


def test_the_check_sees_an_allocation_move_where_no_selection_does(ranksel):
    for out, sds in {"base": [1, 1], "new": [1, 2]}.items():
        problem = {"type": "normal", "means": [100, 0], "sds": sds}
        write_spec("a.yaml", problem=problem, policies="ocba", budgets=300, replications=1000)
        ranksel(f"run a.yaml --out {out}/a --jobs 1")
    printed = ranksel("report new --check base --no-figures", 1).stdout
    assert re.search(r"the allocation of arm \d moved", printed)
    assert "pfs moved" not in printed


def test_the_check_fails_on_what_is_missing(ranksel):
    write_spec("a.yaml", problem=FIVE, policies=["equal"], budgets=[200, 600])
    for command in ("--out base/a", "--out base/b --set name=b", "--out new/a --set budgets=200"):
        ranksel(f"run a.yaml {command}")
    printed = ranksel("report new --check base --no-figures", 1).stdout
    assert "a, equal, budget 600: missing." in printed
    assert "b: missing." in printed
    ranksel("report base/a --check base --no-figures")


def test_the_check_holds_curves_that_need_no_sampling(ranksel):
    write_spec("a.yaml", problem=FIVE, policies=["equal"], budgets=[200], figures=["truth"])
    ranksel("run a.yaml --out base/a")
    ranksel("run a.yaml --out new/a --seed 1")
    ranksel("report new --check base --no-figures")
    ranksel("run a.yaml --out moved/a --set 'figures=[{type: truth, samples: 101}]'")
    assert "series 'bars' moved" in ranksel("report moved --check base --no-figures", 1).stdout


def interrupted(tmp_path, spec, out):
    """Stops the run once it has stored one more part."""

    def stop(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        plan([tmp_path / spec], [], Processes(1), force=False, out=tmp_path / out).execute(stop)


def test_folders_whose_cells_mean_different_things_stay_apart(ranksel):
    write_spec("a.yaml", problem=FIVE, policies=["ocba"], budgets=[60], replications=100)
    ranksel("run a.yaml --out one")
    ranksel("run a.yaml --out two --set policies.0.initial=2")
    printed = ranksel("report one two --no-figures").stdout
    assert (printed.count("100 replications"), "Merged" in printed) == (2, False)


def test_a_policy_that_breaks_delta_is_not_called_best(ranksel):
    """An indifference zone of 2 stops at the first samples, which cannot show a gap of 0.3."""
    policies = ["top_two", "equal", {"type": "rinott", "indifference": 2}]
    write_spec(
        "a.yaml",
        problem={"type": "normal", "means": [0.3, 0, 0]},
        policies=policies,
        deltas=0.05,
        replications=200,
    )
    ranksel("run a.yaml")
    printed = ranksel("report --no-figures --format markdown").stdout
    assert "rinott is not ranked" in printed
    assert not re.search("rinott (is best|has the least)", printed)


def test_an_unfinished_run_counts_each_replication_once_and_fails_the_check(ranksel, tmp_path):
    keys = {"problem": FIVE, "policies": ["ocba"], "replications": 8000}
    write_spec("a.yaml", budgets=[60], **keys)
    ranksel("run a.yaml --out out")
    shutil.copytree("out", "baseline")
    write_spec("a.yaml", budgets=[60, 90], **keys)
    interrupted(tmp_path, "a.yaml", "out")
    rows = json.loads(ranksel("report out --no-figures --format json").stdout)
    assert [row["replications"] for row in rows] == [8000, 4000]
    assert "not finished" in ranksel("report out --no-figures --check baseline", status=1).stdout


def test_the_check_misses_a_column_that_has_gone(study):
    baseline = Results.read(Path("results/a"))
    emptied = replace(baseline, summary=[row | {"pfs": None} for row in baseline.summary])
    assert len(check([emptied], [baseline], is_whole=True).faults) == 9


def test_replications_can_be_swept_with_labels(ranksel):
    write_spec(
        "a.yaml",
        problem=FIVE,
        policies="equal",
        budgets=50,
        sweep={"replications": {"few": 100, "many": "2e2"}},
    )
    ranksel("sweep a.yaml --fraction 0.5")
    assert "replications = 200" in ranksel("report").stdout
