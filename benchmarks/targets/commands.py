"""Whole commands, by the clock."""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from targets.timing import Row, at_most, best, shown

_TEN = """
analyses:
  women: {where: {SEX: F}}
  men: {where: {SEX: M}}
  two_years: {tau: 2}
  counts: {estimand: mcf}
  ratio: {link: log, variance: mean}
  unadjusted: {covariates: []}
  jackknife: {pseudo_values: jackknife}
  pooled: {within: []}
  model_based: {se: model}
  repeated_ratio: {endpoint: ccdp12_repeated, link: log, variance: mean}
"""


def _seconds(*arguments: str | Path, runs: int) -> float:
    def call() -> None:
        done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=False)
        if done.returncode != 0:
            sys.exit(f"{' '.join(map(str, arguments))} failed:\n{done.stderr}")

    return best(call, runs, time.perf_counter)


def start_up() -> Iterator[Row]:
    def row(work: str, seconds: float, limit: float) -> Row:
        imports = _seconds("-c", "import pandas, pyarrow", runs=5)
        return at_most(work, seconds, "`import pandas, pyarrow`", imports, limit)

    yield row("`pseudomcf --help`", _seconds("-m", "pseudomcf", "--help", runs=5), 1)
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "study")
        results = Path(folder, "results")
        _seconds("-m", "pseudomcf", "init", study, "--example", "oratorio", runs=1)
        run = ["-m", "pseudomcf", "run", study / "config.yaml", "--cores", "2", "--output", results]

        def cold(config: str) -> float:
            (study / "config.yaml").write_text(config)
            seconds = []
            for _ in range(3):
                shutil.rmtree(results, ignore_errors=True)
                seconds.append(_seconds(*run, runs=1))
            return min(seconds)

        config = Path(__file__).with_name("two_endpoints.yaml").read_text()
        alone = cold(config)
        yield row("Two endpoints of the synthetic ORATORIO data from cold, 2 cores", alone, 25)
        yield row("The same run when it is up to date", _seconds(*run, runs=5), 1.5)
        yield at_most("The same with ten named analyses", cold(config + _TEN), "without them", alone, 1.8)


def paper_studies() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        seconds = _seconds(
            "-m", "pseudomcf", "simulate", "--study", "paper", "--cores", "2", "--output", folder, runs=1
        )
    yield Row(
        "The paper's studies at full size, 2 cores", shown(seconds), "–", "–", "at most 600 s", seconds <= 600
    )
