"""What the site adds to the plain Markdown: rendered formulas, docstrings and the specs that pages cite."""

import html
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

import ranksel

ROOT = Path(__file__).parents[1]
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
    "Selection": "ask, tell, fail, pending, done, result, save, load",
    "SequentialPolicy": "scores",
    "StoppingRule": "is_sure, promise",
}
# Browsers leave no space around a function's name.
FUNCTION = re.compile(r"\\(?:log|arcsin|tanh)\b(?!\(|\\left)")
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> None:
    """Give the site a page for each file of the repository that the manual links to."""
    cited = {name for page in files.documentation_pages() for name in OUTSIDE.findall(page.content_string)}
    for name in sorted(cited):
        text, language = (ROOT / name).read_text("utf-8"), Path(name).suffix[1:]
        page = f"---\nsearch: {{exclude: true}}\n---\n# `{name}`\n\n````{language}\n{text}````\n"
        files.append(
            File.generated(config, f"files/{name}.md", content=page, inclusion=InclusionLevel.NOT_IN_NAV)
        )


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    if page.file.src_uri == "reference/python.md":
        markdown += "\n## Signatures\n"
        for name in sorted(ranksel.__all__, key=lambda name: name[0].isupper()):
            markdown += f"\n::: ranksel.{name}\n"
            if name in MEMBERS:
                shown = f"[{MEMBERS[name]}]"
                markdown += f"    options: {{members: {shown}, inherited_members: {shown}}}\n"
    return OUTSIDE.sub(r"](../files/\1.md)", markdown)


def on_page_content(content: str, **_: object) -> str:
    """Turn TeX into MathML, which browsers draw with no script."""

    def render(found: re.Match[str]) -> str:
        tex = FUNCTION.sub(r"\\,\g<0>\\,", html.unescape(found[2]))
        return convert(tex, display="block" if found[1] == "div" else "inline")

    return FORMULA.sub(render, content)
