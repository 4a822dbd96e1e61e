"""Pseudo-values at a trial's size and at a million subjects, and against R's survival and mets."""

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
from targets.timing import Row, at_most, best, best_in_turn, faster, skipped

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
    return rows, _peak_bytes()


def _peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak  # Linux counts KiB


def _small_trial() -> Row:
    """Here the time goes on the fixed cost of each call to NumPy and pandas, which a simulation repeats."""
    records = records_of(732)
    ours, last_rows = best_in_turn(
        partial(pseudomcf.pseudo_values, records, TAU), lambda: records.groupby("subject")["time"].max(), 500
    )
    return at_most("`pseudo_values`, 732 subjects", ours, "`groupby`", last_rows, 3)


def at_scale() -> Iterator[Row]:
    yield _small_trial()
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
    yield _against_survival()
    yield _against_mets()


def _against_survival() -> Row:
    work = "`pseudo_values`, 10,000 subjects without deaths"
    records = records_of(10_000, death=0.0)
    found = run_r("survival", records)
    if found is None:
        return skipped(work, "R's survival is not installed")
    seconds, their_values = found
    ours = partial(pseudomcf.pseudo_values, records, TAU, "mcf")
    gap = np.abs(ours().to_numpy() - their_values).max()
    agreement = f"pseudo-values differ by {gap:.0e}"
    return faster(work, best(ours, 20), "R `survfit` and `pseudo`", seconds, 20, agreement, gap < 1e-8)


def _against_mets() -> Row:
    work = "`pseudo_values`, 10,000 subjects with deaths"
    records = records_of(10_000)
    found = run_r("mets", records)
    if found is None:
        return skipped(work, "R's mets is not installed")
    seconds, their_estimate = found
    ours = partial(pseudomcf.pseudo_values, records, TAU, "mcf")
    gap = np.abs(ours().mean() - their_estimate).max()
    agreement = f"estimates differ by {gap:.0e}"
    return faster(work, best(ours, 20), "mets `recurrentMarginal`", seconds, 20, agreement, gap < 1e-8)


def run_r(package: str, records: pd.DataFrame, *models: str) -> tuple[float, np.ndarray] | None:
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "records.csv")
        start = records.groupby("subject")["time"].shift(fill_value=0)
        records.assign(start=start).to_csv(path, index=False)
        command = ["Rscript", Path(__file__).with_name("peers.R"), package, path, str(TAU), *models]
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode == NOT_INSTALLED:
        return None
    done.check_returncode()
    seconds, *values = map(float, done.stdout.split())
    return seconds, np.array(values)
