import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ranksel
from ranksel.api.studies import plan
from ranksel.workers.processes import Processes
from tests.support import FIVE, XI3, files, write_spec

STUDY = {"problem": FIVE, "policies": ["equal", "ocba"], "budgets": [60, 125], "replications": 4500}


@pytest.fixture
def run(tmp_path):
    def run(out="out", force=False, jobs=1, **keys):
        spec = write_spec(tmp_path / "study.yaml", **STUDY | keys)
        return ranksel.run(spec, out=tmp_path / out, jobs=jobs, force=force)

    return run


def stamps(folder):
    return {path.name: path.stat().st_mtime_ns for path in (folder / "replications").iterdir()}


def test_workers_write_the_same_bytes_as_one_process(tmp_path, monkeypatch):
    monkeypatch.setattr(Processes, "start_up_seconds", 0.0)
    spec = write_spec(
        tmp_path / "study.yaml", **STUDY | {"problem": XI3, "policies": ["equal", "ocba", "glm_dynamic"]}
    )
    for jobs in (1, 3):
        pool = plan([spec], [], Processes(jobs), force=False, out=tmp_path / str(jobs))
        assert pool.cores == jobs
        pool.execute()
    assert files(tmp_path / "1") == files(tmp_path / "3")


def test_a_row_does_not_depend_on_what_else_runs(run):
    among_others = run("all").query("policy == 'ocba' and budget == 125").reset_index(drop=True)
    pd.testing.assert_frame_equal(
        run("one", policies=["ocba"], budgets=[125]), among_others, check_exact=True
    )
    assert run("reseeded", policies=["ocba"], budgets=[125], seed=1).pfs[0] != among_others.pfs[0]


def test_pandas_recomputes_the_summary_from_the_parts(run, tmp_path):
    run(sweep={"problem.sds": {"low": 0.5, "high": 2}})
    parts, keys = pd.read_parquet(tmp_path / "out/replications"), ["problem.sds", "policy", "budget"]
    summary = pd.read_parquet(tmp_path / "out/summary.parquet").set_index(keys)
    assert len(summary) == 8
    for cell, rows in parts.groupby(keys):
        row = summary.loc[cell]
        assert sorted(rows.replication) == list(range(4500))
        assert row.pfs == pytest.approx(1 - rows.correct.mean())
        assert row.pfs_se == pytest.approx(rows.correct.sem(ddof=0))
        assert (row.regret, row.regret_se) == pytest.approx((rows.regret.mean(), rows.regret.sem()))
        assert row.allocation == pytest.approx(np.stack(rows.counts).mean(axis=0) / cell[2])
        assert row.selection == pytest.approx(np.bincount(rows.selected, minlength=5) / 4500)


def test_efficiency_matches_the_closed_form_and_is_null_without_an_optimum(run):
    # Two normal arms: the rate is gap² / 2(σ1²/α1 + σ2²/α2), at best gap² / 2(σ1 + σ2)².
    pair = {"type": "normal", "means": [1, 0], "sds": [1, 3]}
    assert run(problem=pair, policies="equal", budgets=60).efficiency[0] == pytest.approx(16 / 20)
    assert run("tied", problem=pair | {"means": [1, 1]}).efficiency.isna().all()


def test_the_record_names_the_format_the_seed_and_the_versions(run, tmp_path):
    run(seed=7)
    record = json.loads((tmp_path / "out/run.json").read_text())
    assert (record["format_version"], record["seed"], record["versions"]["numpy"]) == (1, 7, np.__version__)
    (tmp_path / "out/run.json").write_text(json.dumps(record | {"format_version": 2}))
    with pytest.raises(ValueError, match="Upgrade ranksel"):
        ranksel.load_results(tmp_path / "out")


def test_an_interrupted_and_damaged_run_carries_on_to_the_same_bytes(run, tmp_path):
    def interrupt(share):
        if len(stamps(tmp_path / "out")) == 3:
            raise KeyboardInterrupt

    run("unbroken")
    with pytest.raises(KeyboardInterrupt):
        plan([tmp_path / "study.yaml"], [], Processes(1), force=False, out=tmp_path / "out").execute(
            interrupt
        )
    with pytest.raises(ValueError, match="not finished"):
        ranksel.load_results(tmp_path / "out")
    damaged, *sound = (kept := stamps(tmp_path / "out"))
    (tmp_path / "out/replications" / damaged).write_bytes(b"PAR1")
    run()
    assert files(tmp_path / "out") == files(tmp_path / "unbroken")
    assert all(stamps(tmp_path / "out")[name] == kept[name] for name in sound)


def test_more_replications_and_another_policy_compute_only_what_is_new(run, tmp_path):
    run(policies=["ocba"], replications=4100)
    first_block = min(before := stamps(tmp_path / "out"))
    run(), run("fresh")
    assert stamps(tmp_path / "out")[first_block] == before[first_block]
    assert files(tmp_path / "out") == files(tmp_path / "fresh")


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"ties": "wrong"},
        {"policies": ["equal"]},
        {"replications": 10},
        {"problem": FIVE | {"sds": 3}},
    ],
)
def test_results_are_replaced_only_by_force_which_spares_other_files(run, tmp_path, change):
    run()
    (tmp_path / "out/replications/notes.txt").write_text("mine")
    before = files(tmp_path / "out")
    with pytest.raises(ValueError, match="--force"):
        run(**change)
    assert files(tmp_path / "out") == before
    run(force=True, **change), run("fresh", **change)
    (tmp_path / "fresh/replications/notes.txt").write_text("mine")
    assert files(tmp_path / "out") == files(tmp_path / "fresh")


@pytest.mark.parametrize("name", ["summary.parquet", "run.json"])
def test_somebody_elses_file_is_never_overwritten(run, tmp_path, name):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).write_text("{}")
    with pytest.raises(ValueError, match=name):
        run(force=True)
    assert (tmp_path / "out" / name).read_text() == "{}"


def test_the_truth_follows_an_estimator_that_no_policy_uses(run, tmp_path):
    keys = {"problem": XI3, "policies": [{"type": "equal", "estimator": "mean"}], "replications": 10}
    run(**keys), run(estimator="mean", **keys), run("fresh", estimator="mean", **keys)
    assert files(tmp_path / "out") == files(tmp_path / "fresh")


def test_lost_figure_data_are_rebuilt(run, tmp_path):
    run(figures=["truth"], replications=10)
    whole = files(tmp_path / "out")
    (tmp_path / "out/figure_data.parquet").unlink()
    run(figures=["truth"], replications=10)
    assert files(tmp_path / "out") == whole


def test_new_figures_do_not_pass_off_old_results_as_this_versions(run, tmp_path):
    run(replications=10)
    record = json.loads((path := tmp_path / "out/run.json").read_text())
    path.write_text(json.dumps(record | {"versions": record["versions"] | {"ranksel": "0.0.1"}}))
    run(replications=10, figures=["pfs"])
    with pytest.raises(ValueError, match=r"made by ranksel 0\.0\.1"):
        run(replications=20)


def test_importance_sampling_of_arms_that_all_tie_finds_no_error(run):
    summary = run(problem={"type": "normal", "means": [1, 1, 1]}, pfs_method="importance", replications=50)
    assert not summary["pfs"].any()


def test_a_fraction_lowers_the_cap_of_a_relative_error(tmp_path):
    spec = write_spec(tmp_path / "study.yaml", **STUDY | {"replications": {"relative_error": 0.1}})
    (thinned,) = plan([spec], [], Processes(1), force=False, out=tmp_path / "out", fraction=0.05).runs
    assert {(job.replications, job.point.spec.most_replications) for job in thinned.jobs} == {(1024, 50_000)}


def test_the_parts_of_different_questions_read_as_one_folder(ranksel):
    questions = {"best": "best", "top": {"type": "top", "m": 2}, "level": {"type": "threshold", "level": 0}}
    write_spec("s.yaml", problem=FIVE, policies="equal", budgets=10, replications=4)
    ranksel("run s.yaml")
    plain = pd.read_parquet("results/s/replications")
    sweep = {"question": questions}
    write_spec("s.yaml", problem=FIVE, policies=["equal", "auto"], budgets=30, replications=4, sweep=sweep)
    first = ranksel("run s.yaml --force").stdout
    parts = pd.read_parquet("results/s/replications").set_index("question")
    assert (plain.selected.dtype, "yes" in plain) == (np.int64, False)
    assert [len(parts.selected[name].iloc[0]) for name in ("best", "top")] == [1, 2]
    assert parts.yes.notna().tolist() == (parts.index == "level").tolist()
    Path("results/s/summary.parquet").unlink()
    assert ranksel("run s.yaml").stdout == first
    assert "Paired differences" in ranksel("report --no-figures").stdout


def test_no_unfinished_file_lies_among_the_parts(ranksel, monkeypatch):
    write_spec("s.yaml", problem=FIVE, policies="equal", budgets=10, replications=4)
    moved, move = [], Path.replace
    monkeypatch.setattr(Path, "replace", lambda old, new: moved.append((old, new)) or move(old, new))
    ranksel("run s.yaml")
    assert [old.parent.name for old, new in moved if new.parent.name == "replications"] == ["s"]
