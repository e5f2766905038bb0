"""Keep a sweep's numbers and small pictures as the baselines: keep_reference.py RESULTS BASELINES."""

import json
import shutil
import sys
from pathlib import Path

from keep_gallery import shrink

from ranksel.report.regression import exact_curves
from ranksel.store.results import FIGURE_DATA, SUMMARY, TRUTH, Results, encode_rows


def main(results: str, baselines: str) -> None:
    for old in Path(baselines).glob("*/run.json"):
        shutil.rmtree(old.parent)
    for record in sorted(Path(results).glob("*/run.json")):
        (kept := Path(baselines, record.parent.name)).mkdir(parents=True)
        slim = json.loads(record.read_bytes()) | {"policies": [], "origin": None, "has_figure_data": False}
        (kept / record.name).write_text(json.dumps(slim))
        for name in (SUMMARY, TRUTH):
            shutil.copyfile(record.parent / name, kept / name)
        if curves := exact_curves(Results.read(record.parent)):
            (kept / FIGURE_DATA).write_bytes(encode_rows(curves))
        for figure in record.parent.glob("figures/*.png"):
            shrink(figure, kept / figure.name, 1 / 2)


if __name__ == "__main__":
    main(*sys.argv[1:])
