"""Pseudo-values at a million subjects, and against R's survival and mets."""

import resource
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

import pseudomcf
from targets.timing import Row, at_most, best, faster, skipped

TAU = 3
NOT_INSTALLED = 3  # the exit status of peers.R


def records_of(subjects: int, death: float = 0.25) -> pd.DataFrame:
    return pseudomcf.simulate_trial(subjects, events=1, death=death, dropout=0.25, duration=4, seed=1)[0]


def _layout(ids: str, shuffled: bool) -> tuple[list[Row], float]:
    records = records_of(1_000_000)
    if shuffled:
        records = records.sample(frac=1, random_state=1, ignore_index=True)
    if ids != "integer":
        width = 7 if ids == "text" else 0
        records["subject"] = "S" + records["subject"].astype("str").str.pad(width, fillchar="0")
    layout = f"{ids} ids, {'shuffled' if shuffled else 'sorted'}"
    rows = []
    for method in ("influence", "jackknife"):
        ours = best(partial(pseudomcf.pseudo_values, records, TAU, method=method), 3)
        sort = best(partial(np.argsort, records["time"].to_numpy()), 3)
        rows.append(
            at_most(f"`pseudo_values`, 1,000,000 subjects, {method}, {layout}", ours, "`argsort`", sort, 5)
        )
    return rows, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def at_scale() -> Iterator[Row]:
    peaks = []
    for ids, shuffled in [*product(["integer", "text"], [False, True]), ("ragged text", True)]:
        # A fresh process for each, so that the peak is that layout's own.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            rows, peak = pool.submit(_layout, ids, shuffled).result()
        peaks.append(peak / 1e9)
        yield from rows
    work = "Peak memory of those processes, data included"
    yield Row(work, f"{min(peaks):.2f} to {max(peaks):.2f} GB", "–", "–", "under 1 GB", max(peaks) < 1)


def against_r() -> Iterator[Row]:
    for package, death in {"survival": 0.0, "mets": 0.25}.items():
        work = f"10,000 subjects {'with' if death else 'without'} deaths"
        records = records_of(10_000, death)
        if (found := run_r(package, records)) is None:
            yield skipped(work, f"R's {package} is not installed")
            continue
        seconds, values = found
        ours = partial(pseudomcf.pseudo_values, records, TAU, "mcf")
        gap = np.abs((ours().mean() if death else ours().to_numpy()) - values).max()
        peer = "mets `recurrentMarginal`" if death else "R `survfit` and `pseudo`"
        agreement = f"{'estimates' if death else 'pseudo-values'} differ by {gap:.0e}"
        yield faster(f"`pseudo_values`, {work}", best(ours, 20), peer, seconds, 20, agreement, gap < 1e-8)


def run_r(package: str, records: pd.DataFrame, *models: str) -> tuple[float, np.ndarray] | None:
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "records.csv")
        records.assign(start=records.groupby("subject")["time"].shift(fill_value=0)).to_csv(path, index=False)
        command = ["Rscript", Path(__file__).with_name("peers.R"), package, path, str(TAU), *models]
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode == NOT_INSTALLED:
        return None
    done.check_returncode()
    seconds, *values = map(float, done.stdout.split())
    return seconds, np.array(values)
