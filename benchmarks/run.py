"""Measure every speed target and print the table of docs/performance.md, then run the other scripts here.

Usage: python benchmarks/run.py [--only NAME ...] [--pymsprog PYTHON]
It fails if a target is missed or a peer's results differ. A peer that is not installed is skipped.
"""

import argparse
import os
import platform
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from targets import commands, conventional, estimators, progression


def other_scripts() -> list[Path]:
    return [path for path in sorted(Path(__file__).parent.glob("*.py")) if path.name != "run.py"]


def main() -> int:
    names = ["scale", "r", "conventional", "progression", "commands", "studies", "others"]
    parser = argparse.ArgumentParser(description="Measure pseudomcf against its speed targets.")
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument(
        "--pymsprog", default=os.environ.get("PYMSPROG_PYTHON"), help="a Python that has pymsprog"
    )
    options = parser.parse_args()
    measurements = {
        "scale": estimators.at_scale,
        "r": estimators.against_r,
        "conventional": conventional.against_r,
        "progression": partial(progression.against_pymsprog, options.pymsprog),
        "commands": commands.start_up,
        "studies": commands.paper_studies,
    }
    print(
        f"{os.cpu_count()} cores ({platform.machine()}), Python {platform.python_version()}, "
        f"NumPy {np.__version__}, pandas {pd.__version__}.\n"
    )
    print("| Work | Ours | Compared with | Result | Target | Met | Load |\n|---|---|---|---|---|---|---|")
    failed = False
    for name in filter(options.only.__contains__, measurements):
        for row in measurements[name]():
            met = {True: "yes", False: "**no**", None: "–"}[row.met]
            print(f"| {' | '.join(row[:-1])} | {met} | {os.getloadavg()[0]:.1f} |", flush=True)
            failed |= row.met is False
    for script in other_scripts() if "others" in options.only else []:
        print(f"\n{script.name}", flush=True)
        failed |= subprocess.run([sys.executable, script], check=False).returncode != 0
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
