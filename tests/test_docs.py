"""The manual's specs, Python examples and links are real."""

import re
import shutil

import pytest

from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(language):
    found = [
        pytest.param(block, id=f"{page.name}-{number}")
        for page in PAGES
        for number, block in enumerate(
            re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        )
    ]
    return pytest.mark.parametrize("block", found)


@blocks("yaml")
def test_specs_run(ranksel, tmp_path, block):
    (tmp_path / "spec.yaml").write_text(block, encoding="utf-8")
    assert "20 replications" in ranksel("run spec.yaml --replications 20").stdout


@blocks("python")
def test_python_examples_run(tmp_path, monkeypatch, capsys, block):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "configs", "configs")
    exec(block, names := {"__name__": __name__})
    assert "Challenger" in names or re.search("ocba|short|medium", capsys.readouterr().out)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r'(?:\]\(|src=")([^)#"]*)#?([^)"]*)', page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]
