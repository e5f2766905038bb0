"""A command's help, with its options under the questions that they answer."""

from typing import Any

from typer.core import TyperCommand

SECTIONS = {
    "How your table is laid out": "--arm --value --trials --sd --se --count --header --ignore --where",
    "What you want to know": "--goal --top --quantile --control --margin --subject-to --feasible --pareto",
    "When to stop": "--delta --indifference --budget --time-limit --stopping --once",
    "What you know of the values and the arms": "--family --bounds --clip --cases --estimator --features",
    "Samples that belong together, or are lost": "--paired --pair-by --unit --series --missing --despite",
    "Changes to the spec": "--set --grid --seed --replications --fraction",
    "How the work runs": "--jobs --async --batch --scheduler --dry-run",
    "Saved results": "--out --earlier --keep --force --pool --check --exact",
    "What to show": "--next --target --plot --figures --format --prose",
}
# So few options are quicker to read as one list.
MOST_UNGROUPED = 8


class GroupedHelp(TyperCommand):
    """A command whose plain help has sections. Typer has them only in the help that rich draws."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        params = self.get_params(ctx)
        if len(params) <= MOST_UNGROUPED:
            super().format_options(ctx, formatter)
            return
        records = {param.opts[0]: param.get_help_record(ctx) for param in params}
        sections = {"Arguments": [records.pop(name) for name in list(records) if not name.startswith("-")]}
        for title, flags in SECTIONS.items():
            sections[title] = [records.pop(flag) for flag in flags.split() if flag in records]
        sections["Other options"] = list(records.values())
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)
