"""What a report says first, and the web pages of studies and of advice."""

import re
from html import unescape
from pathlib import Path

from ranksel.report.markup import aligned
from ranksel.report.verdicts import Contest, Standing, further, headline
from tests.support import FIVE, write_spec

LABEL = "<script>alert(1)</script> & $x$"


def standing(budget, order, level=""):
    rows = [
        {"policy": policy, "budget": budget, "delta": None, "pfs": 0.1 * place, "replications": 100}
        for place, policy in enumerate(order, 1)
    ]
    return Standing(rows, list(level))


def test_budgets_in_a_row_and_points_of_a_sweep_share_a_finding():
    early = [standing(10, "abc", "b"), standing(20, "bac", "a")]
    contest = Contest([*early, *(standing(budget, "abc") for budget in (30, 40, 50))], [])
    assert further({"x = 1": contest, "x = 2": contest}) == [
        "At 10 and 20 (every setting): a and b take turns to lead, but never clearly; c is clearly behind.",
        "At 30 to 50 (every setting): a is best.",
    ]
    assert headline({"": contest}) == "At a budget of 50, a is best, with a PFS of 0.1, against 0.2 for b."


def test_a_sweeps_headline_counts_only_clear_wins():
    finals = [standing(9, "ab"), standing(9, ["b, c", "a"]), standing(9, "ab"), standing(9, "ba", "a")]
    assert headline({str(at): Contest([each], []) for at, each in enumerate(finals)}) == (
        'At the largest budget, by PFS, a is best in 2 of the 4 settings and "b, c" in 1. '
        "In the other, no policy is clearly best."
    )


def test_the_headline_says_when_delta_is_untested_or_broken():
    row = {"budget": None, "delta": 1e-6, "samples": 90, "pfs": 0, "pfs_high": 0.01, "replications": 300}
    final = Standing([row | {"policy": "a"}, row | {"policy": "b"}], [])
    said = headline({"": Contest([final], [row | {"policy": "c"}])})
    assert said.endswith("an error rate as small as that δ. c errs more often than δ allows.")


def test_decimal_points_fall_under_one_another():
    assert aligned(["1,200.5 ± 12", "-0.25 ± 0.125", "", "not yet known"]) == [
        "1,200.5  ± 12    ",
        "   -0.25 ±  0.125",
        "",
        "not yet known",
    ]


def test_a_page_leads_with_one_finding_and_folds_long_tables(ranksel):
    for name, budgets in {"long": list(range(100, 1200, 100)), "short": [100]}.items():
        write_spec(f"{name}.yaml", problem=FIVE, policies=["equal", "random"], budgets=budgets, figures="pfs")
        ranksel(f"run {name}.yaml --jobs 1")
    page = ranksel("report results/long --format html").stdout
    assert re.findall(r"<(h1|p|li|table|img)\b", page)[:3] == ["h1", "p", "img"]
    assert "<details open" not in page
    assert "<nav" not in page
    both = ranksel("report --no-figures --format html").stdout
    assert re.findall(r'href="#(experiment-\d)"', both) == re.findall(r'<section id="(.*?)"', both) != []
    assert both.count("<details open") == 1


def is_self_contained(page):
    return "<script" not in page and not re.search(r'(src|href)="(?!data:|#)', page)


def test_advice_is_a_page_on_which_text_stays_text(ranksel):
    rows = [f"{arm},{mean + step / 10},x" for arm, mean in {LABEL: 9, "b": 1}.items() for step in range(12)]
    Path("a&b.csv").write_text("\n".join(["arm,value,<script>", *rows]))
    page = ranksel("advise 'a&b.csv' --arm arm --value value --format html").stdout
    assert is_self_contained(page)
    assert "<h1>a&amp;b.csv</h1>" in page
    parts = [f'"{LABEL}" leads', "You can stop", "<img", "<table", "at most 5%", "Read 2 arms"]
    assert sorted(parts, key=unescape(page).index) == parts


def test_a_selection_is_a_page_at_its_end_and_from_its_folder(ranksel):
    Path("model.py").write_text(
        "def run(rng, x):\n    return {'cost': rng.normal(x), 'wait': rng.normal(-x)}\n"
    )
    problem = {"type": "simulator", "function": "model.py:run", "grid": {"x": [0, 4, 8]}}
    question = {"type": "best", "output": "cost", "subject_to": ["wait <= -2"]}
    write_spec("a.yaml", description=LABEL, problem=problem, question=question, goal="min")
    page = ranksel("select a.yaml --delta 0.05 --format html").stdout
    assert f"<h1>{LABEL}</h1>" in unescape(page)
    later, bare = (ranksel(f"report results/a --format html {flag}").stdout for flag in ("", "--no-figures"))
    assert [each.count("<img") for each in (page, later, bare)] == [1, 2, 0]
    assert all(is_self_contained(each) and "The promise" in each for each in (page, later, bare))
