"""Keep a sweep's summaries and small pictures as the baselines: keep_reference.py RESULTS BASELINES."""

import json
import shutil
import sys
from pathlib import Path

from PIL import Image


def main(results: str, baselines: str) -> None:
    for old in Path(baselines).glob("*/run.json"):
        shutil.rmtree(old.parent)
    for record in sorted(Path(results).glob("*/run.json")):
        (kept := Path(baselines, record.parent.name)).mkdir(parents=True)
        (kept / record.name).write_text(json.dumps(json.loads(record.read_bytes()) | {"cells": []}, indent=1))
        for name in ("summary.parquet", "truth.parquet"):
            shutil.copyfile(record.parent / name, kept / name)
        for figure in record.parent.glob("figures/*.png"):
            picture = Image.open(figure).convert("RGB")
            picture = picture.resize(
                (picture.width * 2 // 3, picture.height * 2 // 3), Image.Resampling.LANCZOS
            )
            picture.quantize(48, Image.Quantize.FASTOCTREE).save(kept / figure.name, optimize=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
