"""Damaged inputs for each parser, under caps on time and memory.

`python -m tests.fuzzing SEED INPUTS [PARSER]` prints each input that gives neither a result nor an
InputError, and then exits with 1.
"""

import logging
import random
import reprlib
import resource
import signal
import sys
import tempfile
import traceback
import warnings
from contextlib import chdir, suppress
from pathlib import Path

from ranksel.core.errors import InputError
from tests.fuzzing import decisions, parsers, reports
from tests.support import ROOT

MOST_CPU_SECONDS, MOST_BYTES = 10, 4 * 2**30
PARSERS = parsers.PARSERS | decisions.PARSERS | reports.PARSERS


class HangError(BaseException):
    """Not an Exception, which a reader might catch."""


def give_up(*_):
    raise HangError


def faults(parser, seed, inputs):
    """The shortest input for each line of ranksel's at which one fails."""
    (make, read, share), found = PARSERS[parser], {}
    for number in range(int(inputs * share)):
        given = make(dice := random.Random(f"{parser} {seed} {number}"))
        signal.setitimer(signal.ITIMER_PROF, MOST_CPU_SECONDS)
        try:
            with suppress(InputError):
                read(dice, given)
        except (Exception, HangError) as error:
            frames = traceback.extract_tb(error.__traceback__)
            ours = [each for each in frames if Path(each.filename).is_relative_to(ROOT / "ranksel")]
            last = (ours or frames)[-1]
            key = f"{parser}: {type(error).__name__} at {Path(last.filename).name}:{last.lineno}"
            fault = len(given), f"input {number}, {error!s:.150}: {reprlib.repr(given)}"
            found[key] = min(found.get(key, fault), fault)
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    return [f"{key}, {text}" for key, (_, text) in found.items()]


def main(seed, inputs, *names):
    if sys.platform == "linux":  # macOS has no such limit
        resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    signal.signal(signal.SIGPROF, give_up)
    logging.disable()
    reprlib.aRepr.maxstring = reprlib.aRepr.maxother = 300
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        found = [fault for parser in names or PARSERS for fault in faults(parser, seed, int(inputs))]
    print(*found, sep="\n")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
