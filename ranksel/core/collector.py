"""Sparing Python's garbage collector, in the processes that are ranksel's own."""

import atexit
import gc


def collect_seldom() -> None:
    """Imports make many objects that last, which it would go through again and again, and at exit."""
    gc.set_threshold(20_000, 100)
    atexit.register(gc.freeze)
