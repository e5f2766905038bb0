"""Renew the pictures that the gallery's pages show: keep_gallery.py RESULTS GALLERY.

An experiment that RESULTS lacks keeps its pictures, and one that no page shows is passed over.
"""

import re
import sys
from pathlib import Path

from PIL import Image


def shrink(figure: Path, copy: Path, scale: float) -> None:
    picture = Image.open(figure).convert("RGB")
    picture = picture.resize([round(side * scale) for side in picture.size], Image.Resampling.LANCZOS)
    picture.quantize(64, Image.Quantize.FASTOCTREE).save(copy, optimize=True)


def main(results: str, gallery: str) -> None:
    (images := Path(gallery, "images")).mkdir(exist_ok=True)
    pages = "".join(page.read_text("utf-8") for page in Path(gallery).glob("*.md"))
    shown = {
        images / f"{experiment}.{figure}.png": Path(results, experiment, "figures", f"{figure}.png")
        for experiment, figure in re.findall(r"\(images/(\w+)\.([\w-]+)\.png\)", pages)
    }
    for unused in set(images.glob("*.png")) - set(shown):
        unused.unlink()
    renewed = [copy for copy, source in shown.items() if source.parents[1].is_dir() or not copy.exists()]
    for copy in renewed:
        shrink(shown[copy], copy, 2 / 3)
    print(f"Renewed {len(renewed)} of {len(shown)} pictures.")


if __name__ == "__main__":
    main(*sys.argv[1:])
