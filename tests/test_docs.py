"""The manual's specs, commands, Python examples and links are real."""

import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest

import ranksel as library
from docs import write_reference
from ranksel.cli import COMMANDS
from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
TUTORIALS = sorted(ROOT.glob("docs/tutorials/*.md"))
# `make regress` runs these studies with all their policies.
SMALLER = {
    "experiments/kriging": ["budgets=17", "policies=[uniform, kdsk]"],
    "experiments/random": ["policies=[auto, equal]"],
}


@pytest.fixture(autouse=True)
def activated_environment(monkeypatch):
    """Else an example's `python3` may be a version manager's script, which is slow to start."""
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


def blocks(language):
    """Each block outside the tutorials, with the output that the page shows below it."""
    pattern = rf"(?s)```{language}\n((?:(?!```).)*)```(?:\n\n```text\n(.*?)```)?"
    found = [
        pytest.param(*block, id=f"{page.relative_to(ROOT).as_posix()}-{number}")
        for page in PAGES
        if page not in TUTORIALS
        for number, block in enumerate(re.findall(pattern, page.read_text("utf-8")))
    ]
    return pytest.mark.parametrize(("block", "shown"), found)


def lines_of(text):
    return {line.strip() for line in text.splitlines()} - {""}


@blocks("yaml")
def test_specs_run(ranksel, tmp_path, block, shown):
    (tmp_path / "spec.yaml").write_text(block, encoding="utf-8")
    assert "20 replications" in ranksel("run spec.yaml --replications 20").stdout


def follow(ranksel, lines, in_full=False):
    """Type these in a copy of the repository, as a rule with few replications. Return what ranksel prints."""
    for folder in ("configs", "experiments"):
        shutil.copytree(ROOT / folder, folder, dirs_exist_ok=True)
    printed = ""
    for line in lines:
        program, *words = shlex.split(line.partition(" > ")[0], comments=True)
        if program == "ranksel":
            few = ["--replications", "4"] if words[0] in ("run", "sweep") and not in_full else []
            few += [f"--set={change}" for place in SMALLER if place in line for change in SMALLER[place]]
            printed = ranksel(shlex.join(words + few)).output
            assert printed
        elif program == "python":
            assert subprocess.check_output([sys.executable, *words])
        elif program == "make":
            assert f"\n{words[0]}:" in (ROOT / "Makefile").read_text("utf-8")
        else:
            assert program == "pip" or (ROOT / program).is_file()
    return printed


def after_the_demo(lines):
    return ["ranksel run configs/glm_bernoulli.yaml"] * lines[0].startswith("ranksel report") + lines


@blocks("sh")
def test_commands_run_and_print_what_is_shown(ranksel, block, shown):
    assert lines_of(shown) <= lines_of(follow(ranksel, after_the_demo(block.splitlines())))


@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.name)
def test_a_tutorial_can_be_followed_and_prints_what_it_shows(ranksel, page):
    steps = re.findall(r"(?s)(?:Save this as `(\S+)`:\n\n)?```(\w+)\n(.*?)```", page.read_text("utf-8"))
    printed = None
    for (name, language, block), (_, next_language, _) in pairwise([*steps, ("", "", "")]):
        if language in ("python", "yaml"):
            Path(name).write_text(block, encoding="utf-8")
        elif language == "sh":
            printed = follow(ranksel, block.splitlines(), in_full=next_language == "text")
        elif language == "text":
            assert lines_of(block) <= lines_of(printed)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_help_has_an_example_that_runs(ranksel, command):
    (example,) = re.findall(rf"Example: `(ranksel {command}.*)`", ranksel(f"{command} --help").stdout)
    follow(ranksel, after_the_demo([example]))


@pytest.mark.parametrize(
    ("typed", "offered"), [("s", "select sweep solve schema"), ("run --dr", "--dry-run")]
)
def test_the_shell_completes_commands_and_options(typed, offered):
    asked = {
        "_RANKSEL_COMPLETE": "complete_bash",
        "COMP_WORDS": f"ranksel {typed}",
        "COMP_CWORD": str(len(typed.split())),
    }
    printed = subprocess.check_output(
        [Path(sys.executable).with_name("ranksel")], env=os.environ | asked, text=True
    )
    assert printed.split() == offered.split()


def test_the_reference_is_current_and_explains_every_option():
    assert write_reference.PAGE.read_text("utf-8") == write_reference.page(), "Run `make docs`."
    assert not re.findall(r"(?m)^- `[\w.]+`: *(?:$|Default|Required).*", write_reference.page())


@blocks("python")
def test_python_examples_print_exactly_what_is_shown(tmp_path, monkeypatch, capsys, block, shown):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "configs", "configs")
    exec(block, {"__name__": "example"})
    assert capsys.readouterr().out == shown


def figures_in(text):
    without_links = re.sub(r"\]\([^)]*\)", "]", text)
    return set(re.findall(r"\d(?:[\d,.]*\d)?(?:%| GB| minutes)?", without_links))


def test_each_headline_has_the_figures_of_the_section_that_it_links_to():
    measured = (ROOT / "README.md").read_text("utf-8").partition("## Measured")[2].partition("\n## ")[0]
    headlines = measured.strip().splitlines()
    assert headlines
    for headline in headlines:
        page, anchor = re.search(r"\]\((.*?)#(.*?)\)", headline).groups()
        assert figures_in(headline)
        assert figures_in(headline) <= figures_in(sections_of(ROOT / page)[anchor]), headline


def sections_of(page):
    """The text below each heading, by the anchor that GitHub gives it."""
    parts = re.split(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in parts[1::2]]
    return dict(zip(anchors, parts[2::2], strict=True))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r'(?:\]\(|src=")([^)#"]*)#?([^)"]*)', page.read_text("utf-8")):
        if target.startswith("https://"):
            continue
        path = page.parent / target if target else page
        assert path.exists()
        assert not anchor or anchor in sections_of(path)


@pytest.mark.parametrize("name", ["advise", "select", "Selection", "run", "load_results", "solve", "verify"])
def test_a_docstring_describes_each_parameter_in_order(name):
    described = getattr(library, name)
    listed = inspect.getdoc(described).partition("Args:")[2].partition("Raises:")[0]
    assert re.findall(r"^    \**(\w+): ", listed, re.MULTILINE) == list(
        inspect.signature(described).parameters
    )
