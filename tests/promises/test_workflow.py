"""The workflow's jobs for other systems, which install less than these tests run with."""

import ast
import re
import sys
import tomllib

import yaml

from tests.support import ROOT

DISTRIBUTIONS = {"yaml": "pyyaml", "pydantic_core": "pydantic"}


def imported_by(paths):
    """The packages that these files import, and those that the tests' own modules import for them."""
    waiting, seen, packages = list(paths), set(), set()
    while waiting:
        if (path := waiting.pop()) in seen or not path.is_file():
            continue
        seen.add(path)
        waiting += [folder / "conftest.py" for folder in path.parents if folder.is_relative_to(ROOT)]
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [each.name for each in node.names]
                if isinstance(node, ast.ImportFrom):
                    names = [node.module, *(f"{node.module}.{name}" for name in names)]
                packages |= {name.partition(".")[0] for name in names}
                waiting += [
                    ROOT / f"{name.replace('.', '/')}.py" for name in names if name.startswith("tests.")
                ]
    return packages - {"ranksel", "tests", *sys.stdlib_module_names}


def test_other_systems_install_all_that_their_tests_import():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    job = yaml.safe_load((ROOT / ".github/workflows/ci.yml").read_bytes())["jobs"]["elsewhere"]
    script = "\n".join(step.get("run", "") for step in job["steps"])
    (extra,) = re.findall(r"pip install --editable '\.\[(.+)\]'", script)
    required = project["dependencies"] + project["optional-dependencies"][extra]
    named = [ROOT / each for each in re.findall(r"tests/\S+", script)]
    assert named
    assert all(path.exists() for path in named)
    needed = imported_by(file for path in named for file in [path, *path.rglob("test_*.py")])
    assert {DISTRIBUTIONS.get(name, name) for name in needed} <= {
        re.match(r"[\w-]+", each)[0] for each in required
    }
