"""Builds the manual as a site, with Zensical: `make site`.

The pages stay plain Markdown, so that GitHub shows them too. The site adds rendered formulas, the docstrings
and the specs that pages cite.
"""

import html
import re
import shutil
import subprocess
import sys
from pathlib import Path

from latex2mathml.converter import convert

import ranksel

ROOT = Path(__file__).parents[1]
# As mkdocs.yml names them.
PAGES, SITE = ROOT / "build/pages", ROOT / "site"
# Every page that links out of docs/ is one folder deep.
OUTSIDE = re.compile(r"\]\(\.\./\.\./([^)#]+)\)")
# These classes also have members that only ranksel may use, which the site must not offer.
MEMBERS = {
    "Arms": "",
    "Block": "",
    "Task": "",
    "Estimator": "estimate",
    "Policy": "requests, check, is_sure, final_values",
    "Problem": "true_means, sample",
    "Question": "comparisons",
    "SampleEstimator": "estimate",
    "Selection": "ask, tell, fail, pending, done, result, save, load",
    "SequentialPolicy": "scores",
    "StoppingRule": "is_sure, promise",
}
# Browsers leave no space around a function's name.
FUNCTION = re.compile(r"\\(?:log|arcsin|tanh)\b(?!\(|\\left)")
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def prepare_pages() -> None:
    shutil.rmtree(PAGES, ignore_errors=True)
    shutil.copytree(ROOT / "docs", PAGES, ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    for page in list(PAGES.rglob("*.md")):
        text = page.read_text("utf-8")
        for name in OUTSIDE.findall(text):
            add_page_for(name)
        if page == PAGES / "reference/python.md":
            text += signatures()
        page.write_text(OUTSIDE.sub(r"](../files/\1.md)", text), "utf-8")


def add_page_for(name: str) -> None:
    """Give the site a page for a file of the repository that the manual links to."""
    text, language, page = (ROOT / name).read_text("utf-8"), Path(name).suffix[1:], PAGES / f"files/{name}.md"
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_text(
        f"---\nsearch: {{exclude: true}}\n---\n# `{name}`\n\n````{language}\n{text}````\n", "utf-8"
    )


def signatures() -> str:
    markdown = "\n## Signatures\n"
    for name in sorted(ranksel.__all__, key=lambda name: name[0].isupper()):
        markdown += f"\n::: ranksel.{name}\n"
        if name in MEMBERS:
            shown = f"[{MEMBERS[name]}]"
            markdown += f"    options: {{members: {shown}, inherited_members: {shown}}}\n"
    return markdown


def as_mathml(formula: re.Match[str]) -> str:
    """Turn TeX into MathML, which browsers draw with no script."""
    tex = FUNCTION.sub(r"\\,\g<0>\\,", html.unescape(formula[2]))
    return convert(tex, display="block" if formula[1] == "div" else "inline")


def main() -> None:
    prepare_pages()
    subprocess.run([sys.executable, "-m", "zensical", "build", "--clean", "--strict"], cwd=ROOT, check=True)
    for page in SITE.rglob("*.html"):
        page.write_text(FORMULA.sub(as_mathml, page.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main()
