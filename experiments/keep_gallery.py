"""Renew the pictures that the gallery's pages show, from a whole sweep: keep_gallery.py RESULTS GALLERY."""

import re
import shutil
import sys
from pathlib import Path

from PIL import Image


def shrink(figure: Path, copy: Path, scale: float) -> None:
    picture = Image.open(figure).convert("RGB")
    picture = picture.resize([round(side * scale) for side in picture.size], Image.Resampling.LANCZOS)
    picture.quantize(64, Image.Quantize.FASTOCTREE).save(copy, optimize=True)


def main(results: str, gallery: str) -> None:
    shutil.rmtree(images := Path(gallery, "images"), ignore_errors=True)
    images.mkdir()
    for page in Path(gallery).glob("*.md"):
        for experiment, figure in re.findall(r"\(images/(\w+)\.([\w-]+)\.png\)", page.read_text("utf-8")):
            source = Path(results, experiment, "figures", f"{figure}.png")
            shrink(source, images / f"{experiment}.{figure}.png", 2 / 3)


if __name__ == "__main__":
    main(*sys.argv[1:])
