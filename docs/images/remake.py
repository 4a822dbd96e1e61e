"""Remake the README's pictures from the synthetic example: `make run`, then `python docs/images/remake.py`.

It needs chromium.
"""

import subprocess
import tempfile
from pathlib import Path

import yaml
from PIL import Image

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
WIDTH = 900


def save_small(source: Path, name: str) -> None:
    image = Image.open(source).convert("RGB")
    image.thumbnail((WIDTH, 2 * WIDTH), Image.Resampling.LANCZOS)
    image.quantize(128, dither=Image.Dither.NONE).save(HERE / name, optimize=True)


def main() -> None:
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


if __name__ == "__main__":
    main()
