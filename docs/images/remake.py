"""Remake the pictures: `make run`, then `python docs/images/remake.py`.

The README's are of the synthetic example, and need chromium. The notebook guide's come from its own code.
"""

import contextlib
import doctest
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml
from matplotlib import pyplot
from PIL import Image

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
WIDTH = 900


def save_small(source: Path, name: str) -> None:
    image = Image.open(source).convert("RGB")
    image.thumbnail((WIDTH, 2 * WIDTH), Image.Resampling.LANCZOS)
    image.quantize(128, dither=Image.Dither.NONE).save(HERE / name, optimize=True)


def remake_readme() -> None:
    results = ROOT / "results"
    primary = next(iter(yaml.safe_load((ROOT / "config.yaml").read_text(encoding="utf-8"))["endpoints"]))
    save_small(results / primary / "figures" / "mcf.png", "mcf.png")
    with tempfile.TemporaryDirectory() as folder:
        shot = Path(folder) / "report.png"
        # Chromium's sandbox does not start as root, as in a container; the page is our own.
        browser = ["chromium", "--headless", "--no-sandbox", "--hide-scrollbars", f"--user-data-dir={folder}"]
        page = [f"--window-size={WIDTH},1100", f"--screenshot={shot}", (results / "report.html").as_uri()]
        subprocess.run([*browser, *page], check=True, capture_output=True)
        save_small(shot, "report.png")


def remake_notebook() -> None:
    """The guide's figures, in their order, go to the files that it shows."""
    guide = (HERE.parent / "guides" / "notebook.md").read_text(encoding="utf-8")
    code = "".join(example.source for example in doctest.DocTestParser().get_examples(guide))
    names = re.findall(r"\(\.\./images/(.+?)\)", guide)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        subprocess.run([sys.executable, "-m", "pseudomcf", "init", "udca", "--example", "udca"], check=True)
        exec(code, {})
        for number, name in zip(pyplot.get_fignums(), names, strict=True):
            pyplot.figure(number).savefig(name, dpi=200)
            save_small(Path(name), name)


if __name__ == "__main__":
    remake_readme()
    remake_notebook()
