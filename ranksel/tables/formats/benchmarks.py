"""The JSON exports of hyperfine and Google Benchmark, as they come."""

from typing import Any

from ranksel.core.errors import InputError
from ranksel.tables.formats.nested import Record, columns_of_records, flattened
from ranksel.tables.sheets import Sheet, headed

NANOSECONDS = {"ns": 1.0, "us": 1e3, "ms": 1e6, "s": 1e9}


def of_hyperfine(name: str, content: Record, notes: list[str]) -> Sheet:
    """Leave out its summaries, which would else be repeated as if each run had given them."""
    results, value = content["results"], "times"
    for at, each in enumerate(results, 1):
        if fault := _fault_in(each, value if value in results[0] else "measurements"):
            raise InputError(f"{name} looks like an export of hyperfine's, but in result {at} {fault}.")
    if value in results[0]:
        runs = [
            {key: each.get(key) for key in ("command", value, "exit_codes", "parameters")} for each in results
        ]
    else:
        value = str(content.get("primary_metric") or "time_wall_clock")
        runs = [
            {"command": each["command"], **_bare(run), "parameters": _bare(each.get("parameters") or {})}
            for each in results
            for run in each["measurements"]
        ]
    columns = [each for each in columns_of_records(name, runs) if each[0] != "parameters"]
    settings = {"arm": "command", "value": value, "goal": "min"}
    return headed(name, columns, notes=notes, settings=settings, parameters=_telling_apart(runs))


def _fault_in(result: Record, runs: str) -> str | None:
    if not isinstance(result.get("command"), str):
        return "there is no command"
    if not isinstance(result.get(runs), list):
        return f"there is no list of {runs}"
    if runs == "measurements" and not all(isinstance(each, dict) for each in result[runs]):
        return "a measurement is not an object"
    if not isinstance(result.get("parameters") or {}, dict):
        return "the parameters are not an object"
    return None


def _bare(record: Record) -> Record:
    """Return it without the units that version 2 gives beside each value."""
    return {key: each.get("value") if isinstance(each, dict) else each for key, each in record.items()}


def _telling_apart(runs: list[Record]) -> list[str]:
    """Return the columns of the parameters in which results of one command differ."""
    seen: dict[tuple[str, str], set[Any]] = {}
    for run in runs:
        for key, value in flattened(run.get("parameters") or {}, "parameters.").items():
            seen.setdefault((key, str(run["command"])), set()).add(str(value))
    return list(dict.fromkeys(key for (key, _), values in seen.items() if len(values) > 1))


def of_google_benchmark(name: str, benchmarks: list[Record], notes: list[str]) -> Sheet:
    """Return its runs, all in the first one's unit. One that failed or was skipped has no time."""
    if not (runs := [each for each in benchmarks if each.get("run_type") != "aggregate"]):
        raise InputError(
            f"{name} holds no runs, only aggregates. Leave out --benchmark_report_aggregates_only."
        )
    if len(runs) < len(benchmarks):
        notes = [*notes, f"Skipped {len(benchmarks) - len(runs):,} aggregate(s)."]
    unit = runs[0].get("time_unit")
    for run in runs:
        times = [key for key in ("real_time", "cpu_time") if key in run]
        own = NANOSECONDS.get(run.get("time_unit", ""))
        if run.get("skipped") or run.get("error_occurred"):
            run |= dict.fromkeys(times)
        elif run.get("time_unit") != unit:
            if not own or unit not in NANOSECONDS:
                raise InputError(
                    f"{name} has times in {unit!r:.20} and in {run.get('time_unit')!r:.20}. "
                    f"Each time_unit must be one of {', '.join(NANOSECONDS)}."
                )
            run |= {key: float(run[key]) * own / NANOSECONDS[unit] for key in times} | {"time_unit": unit}
    settings = {"arm": "name", "value": "real_time", "goal": "min"}
    return headed(name, columns_of_records(name, runs), notes=notes, settings=settings)
