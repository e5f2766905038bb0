"""`ranksel check`."""

from ranksel.cli.options import SetOption, SpecsArgument, changes_from


def check(specs: SpecsArgument = None, sets: SetOption = None) -> None:
    """Validate specs, without running them or any code that they name.

    Example: `ranksel check configs experiments`
    """
    from ranksel.api.checking import check_spec
    from ranksel.api.studies import find_specs
    from ranksel.core.errors import all_of

    changes = changes_from(sets)
    all_of(lambda path: print(f"{path}: {check_spec(path, changes)}"), find_specs(specs or []))
