"""The conventional analyses against R's coxph and glm.nb."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import pseudomcf
from targets.estimators import run_r
from targets.timing import Row, at_most, best, best_in_turn, faster, skipped

REFERENCE = "Control"
COVARIATES = [f"x{k}" for k in range(1, 7)]
# Most of R's time goes on LWYY's robust errors, so it is also timed without that model. Ours always has it,
# and Ghosh-Lin's too.
PEERS = {
    "R `coxph` and `glm.nb`": ["cox", "lwyy", "negative_binomial"],
    "the same without LWYY": ["cox", "negative_binomial"],
}


def _trial(size: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    events = {"rate": 1, "arm_ratio": 0.75, "covariate_ratio": 1.5}
    records, subjects = pseudomcf.simulate_trial(
        size, events=events, death=0.1, dropout=0.25, frailty=0.5, duration=4, seed=1
    )
    noise = np.random.default_rng(1).standard_normal((5, len(subjects)))
    return records, subjects.assign(**dict(zip(COVARIATES, [subjects["Z"], *noise], strict=True)))


def _analyse(records: pd.DataFrame, subjects: pd.DataFrame) -> pd.DataFrame:
    tables = pseudomcf.conventional_analyses(records, subjects, reference=REFERENCE, covariates=COVARIATES)
    return tables["conventional"]


def _growth() -> Row:
    """A subject-by-time matrix would take 100 times as long."""
    large, small = best_in_turn(partial(_analyse, *_trial(100_000)), partial(_analyse, *_trial(10_000)), 4)
    work = "`conventional_analyses`, 100,000 subjects, 6 covariates"
    return at_most(work, large, "10,000 subjects", small, 15)


def against_r() -> Iterator[Row]:
    yield _growth()
    work = "`conventional_analyses`, 10,000 subjects, 6 covariates"
    records, subjects = _trial(10_000)
    ours = partial(_analyse, records, subjects)
    table = ours()
    treated = (subjects["arm"] != REFERENCE).astype(int)
    for_r = records.merge(subjects.assign(arm=treated))
    for peer, methods in PEERS.items():
        found = run_r("MASS", for_r, *methods)
        if found is None:
            yield skipped(work, "R's MASS is not installed")
            return
        seconds, their_values = found
        models = table[table["method"].isin(methods)]
        our_values = np.column_stack([np.log(models["estimate"]), models["log_se"]]).ravel()
        gap = np.abs(our_values - their_values).max()
        agreement = f"log ratios and errors differ by {gap:.0e}"
        row = faster(work, best(ours, 10), peer, seconds, 5, agreement, gap < 1e-6)
        if "lwyy" in methods:
            yield row
        else:
            yield row._replace(target="–", met=None)  # R has then done less
