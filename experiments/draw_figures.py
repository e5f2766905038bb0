"""Draw a sweep's figures as PNG alone, which is what the baselines keep: draw_figures.py RESULTS."""

import gc
import sys
from pathlib import Path

from ranksel.api.studies import find_results
from ranksel.report.drawing import draw_all
from ranksel.store.results import Results

if __name__ == "__main__":
    gc.set_threshold(20_000)  # as the command does, since a figure is very many small objects
    draw_all(list(map(Results.read, find_results([Path(sys.argv[1])]))), ["png"])
