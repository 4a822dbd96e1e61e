"""Time and peak memory of ingest and derive on synthetic visit data of growing size.

Usage: python benchmarks/ingest_scaling.py [SUBJECTS ...]
"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from pseudomcf.config.loader import load_config
from pseudomcf.config.study import Study
from pseudomcf.derive.endpoint import derive_endpoint
from pseudomcf.ingest.all_files import ingest_study

VISITS = 13
# Each test's values a visit, and its typical first value.
TESTS = {"EDSS": (1, 4.5), "T25FW": (2, 12.0), "NHPT": (2, 30.0)}
CONFIG = """
time_unit: years
subjects: {path: subjects.csv, id: USUBJID, arm: ARM, reference: Placebo, start: RANDDT, end: EOSDT}
endpoints:
  progression:
    components:
      edss: {path: visits.csv, time: ADT, value: AVAL, where: {PARAMCD: EDSS}, progression: edss}
      walk: {path: visits.csv, time: ADT, value: AVAL, where: {PARAMCD: T25FW}, progression: timed}
      pegs: {path: visits.csv, time: ADT, value: AVAL, where: {PARAMCD: NHPT}, progression: timed}
    confirmation: {repeat: true}
analysis: {tau: 2, covariates: [AGE]}
"""


def write_trial(folder: Path, count: int) -> int:
    """Visits every 12 weeks, with values that drift upwards. Returns the number of visit rows."""
    rng = np.random.default_rng(1)
    ids = pa.array([f"S-{i:06}" for i in range(count)])
    start = np.datetime64("2011-03-01") + rng.integers(0, 600, count)
    subjects = {
        "USUBJID": ids,
        "ARM": rng.choice(["Placebo", "Active"], count),
        "RANDDT": start,
        "EOSDT": start + 84 * VISITS,
        "AGE": rng.integers(18, 56, count),
    }
    owner = np.repeat(np.arange(count), VISITS)
    date = start[owner] + 84 * np.tile(np.arange(VISITS), count)
    parts = []
    for test, (trials, typical) in TESTS.items():
        level = typical * np.exp(rng.normal(0.01, 0.06, (count, VISITS)).cumsum(axis=1)).ravel()
        for trial in range(trials):
            noisy = np.round(level * rng.lognormal(0, 0.04, len(level)), 1)
            value = np.minimum(np.round(level * 2) / 2, 9.5) if test == "EDSS" else noisy
            same = {"PARAMCD": pa.repeat(test, len(owner)), "TRIAL": pa.repeat(trial + 1, len(owner))}
            parts.append(pa.table({"USUBJID": ids.take(owner), **same, "ADT": date, "AVAL": value}))
    pyarrow.csv.write_csv(pa.table(subjects), folder / "subjects.csv")
    pyarrow.csv.write_csv(pa.concat_tables(parts), folder / "visits.csv")
    (folder / "config.yaml").write_text(CONFIG)
    return sum(map(len, parts))


def measure(folder: Path) -> dict[str, float]:
    """Processor seconds, which other work on the machine disturbs less than it does the clock."""
    study = load_config(folder / "config.yaml", Study)
    began = time.process_time()
    data = ingest_study(study, folder)
    ingested = time.process_time()
    for name, endpoint in study.endpoints.items():
        derive_endpoint(name, endpoint, data.endpoints[name], data.subjects.table, study.origin)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return {"ingest_s": ingested - began, "derive_s": time.process_time() - ingested, "peak_mib": peak}


def main() -> None:
    results = []
    for count in map(int, sys.argv[1:] or [732, 7320, 73200]):
        # A fresh process for each task, so that the peak is that task's own.
        with (
            tempfile.TemporaryDirectory() as name,
            ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
        ):
            rows = pool.submit(write_trial, Path(name), count).result()
            results.append({"subjects": count, "rows": rows} | pool.submit(measure, Path(name)).result())
    print(pd.DataFrame(results).round(2).to_string(index=False))


if __name__ == "__main__":
    main()
