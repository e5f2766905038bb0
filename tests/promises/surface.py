"""Lists what a user can write against: names, arguments, flags, keys and columns, a line for each.

At a release, keep the list: `python -m tests.promises.surface > tests/promises/stored/surface/VERSION.txt`.
"""

import inspect
import re
import tempfile
from enum import EnumType
from pathlib import Path
from typing import get_type_hints

import pandas as pd
import pydantic
import typer

import ranksel
from ranksel.cli import app
from ranksel.spec.model import Spec

# Of these classes, only the members that the manual names are public.
AS_DOCUMENTED = {
    "Arms",
    "Block",
    "Task",
    "Policy",
    "SequentialPolicy",
    "StoppingRule",
    "Estimator",
    "Problem",
}
ARMS = {"type": "normal", "means": [0, 1, 2]}
STUDIES = [
    {"problem": ARMS, "budgets": [12]},
    {"problem": ARMS, "deltas": [0.1]},
    {"problem": ARMS, "budgets": [12], "question": {"type": "threshold", "level": 1}},
]
MODEL = "def f(rng, x):\n    assert rng.random() < 0.7\n    return rng.normal(x)\n"


def surface(is_every_member=False):
    return {*names(is_every_member), *flags(), *keys(), *columns()}


def names(is_every_member):
    pages = (Path(ranksel.__file__).parent.parent / "docs").rglob("*.md")
    manual = "".join(page.read_text("utf-8") for page in pages if page.name != "architecture.md")
    documented = set(re.findall(r"(?:`|def |arms\.|block\.|task\.)(\w+)", manual))
    for name in ranksel.__all__:
        yield f"name {name}"
        if name not in AS_DOCUMENTED:
            yield from arguments(name, getattr(ranksel, name))
        for member, value in members(getattr(ranksel, name)).items():
            if is_every_member or name not in AS_DOCUMENTED or member in documented:
                yield f"member {name}.{member}"
                yield from (
                    arguments(f"{name}.{member}", value)
                    if inspect.isroutine(value) and callable(value)
                    else ()
                )


def members(owner):
    if not inspect.isclass(owner):
        return {}
    found = {name: getattr(owner, name, None) for name in set(dir(owner)) - set(dir(pydantic.BaseModel))}
    for base in owner.__mro__:
        if base.__module__.startswith("ranksel"):
            # Attributes that only an instance has.
            own = re.findall(r"self\.(\w+)(?=(?:, self\.\w+)*(?::[^=\n]+)? = )", inspect.getsource(base))
            found = dict.fromkeys([*own, *inspect.get_annotations(base)]) | found
    return {name: value for name, value in found.items() if not name.startswith(("_", "model_"))}


def arguments(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name != "self" and each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            yield f"argument {name}({each.name})"
            if each.kind == each.POSITIONAL_OR_KEYWORD:
                yield f"argument {name}({each.name}) in place {place}"
            if each.default is not each.empty:
                yield f"argument {name}({each.name}) may be left out"


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        kinds = get_type_hints(inspect.unwrap(command.callback))
        for option in command.params:
            for flag in (*option.opts, *option.secondary_opts):
                if flag.startswith("-"):
                    yield f"flag {name} {flag}"
                    if isinstance(kind := kinds.get(option.name), EnumType):
                        yield from (f"flag {name} {flag} {choice.value}" for choice in kind)


def keys():
    schema = Spec.model_json_schema()

    def below(node, path, within):
        if (reference := node.get("$ref")) and reference not in within:
            yield from below(schema["$defs"][reference.rpartition("/")[2]], path, {*within, reference})
        yield from (f"key {path} = {word}" for word in node.get("enum", ()))
        for key, each in node.get("properties", {}).items():
            # Every policy takes every estimator, so those are listed once.
            if key != "type" and not (path and key == "estimator"):
                yield from below(each, f"{path}.{key}".lstrip("."), within)
            yield f"key {path}.{key}".replace(" .", " ")
        for each in [*node.get("anyOf", ()), *node.get("oneOf", ()), node.get("items", {})]:
            yield from below(each, path, within) if each else ()
        if parts := node.get("allOf"):
            yield from below(parts[1], f"{path}[{parts[0]['properties']['type']['const']}]", within)

    return below(schema, "", set())


def columns():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for number, study in enumerate(STUDIES):
            spec = {"policies": ["equal"], "replications": 2} | study
            (path := folder / f"{number}.yaml").write_text(str(spec))
            ranksel.run(path, out=(out := folder / str(number)), jobs=1)
            for table in ("summary.parquet", "truth.parquet", "replications"):
                yield from (f"column {table} {column}" for column in pd.read_parquet(out / table))
        (folder / "m.py").write_text(MODEL)
        problem = {"type": "simulator", "function": "m.py:f", "grid": {"x": [0, 1]}}
        can_fail = "on_failure" in str(Spec.model_json_schema())
        problem |= {"on_failure": "skip"} if can_fail else {"function": "sound.py:f"}
        (folder / "sound.py").write_text(MODEL.replace("0.7", "1"))
        (path := folder / "s.yaml").write_text(str({"problem": problem}))
        ranksel.select(path, budget=20, out=folder / "s")
        for table in (folder / "s").glob("*.csv"):
            yield from (f"column {table.name} {column}" for column in pd.read_csv(table))


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
