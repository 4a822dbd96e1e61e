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
from targets.timing import Row

_MET = {True: "yes", False: "**no**", None: "–"}


def run_other_scripts() -> bool:
    """True if all succeed."""
    this = Path(__file__)
    statuses = []
    for script in sorted(this.parent.glob("*.py")):
        if script != this:
            print(f"\n{script.name}", flush=True)
            statuses.append(subprocess.run([sys.executable, script], check=False).returncode)
    return not any(statuses)


def print_row(row: Row) -> None:
    load, _, _ = os.getloadavg()
    cells = [row.work, row.ours, row.compared, row.result, row.target, _MET[row.met], f"{load:.1f}"]
    print(f"| {' | '.join(cells)} |", flush=True)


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
    for name, measure in measurements.items():
        if name not in options.only:
            continue
        for row in measure():
            print_row(row)
            if row.met is False:
                failed = True
    if "others" in options.only and not run_other_scripts():
        failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
