"""The conventional analyses against R's coxph and glm.nb."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import pseudomcf
from targets.estimators import run_r
from targets.timing import Row, at_most, best, faster, skipped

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


def against_r() -> Iterator[Row]:
    work, reference = "`conventional_analyses`, 10,000 subjects, 6 covariates", "Control"
    records, subjects = _trial(10_000)
    analyse = partial(pseudomcf.conventional_analyses, reference=reference, covariates=COVARIATES)
    ours, large = partial(analyse, records, subjects), partial(analyse, *_trial(100_000))
    # A subject-by-time matrix would take 100 times as long.
    yield at_most(work.replace("10,", "100,"), best(large, 2), "10,000 subjects", best(ours), 20)
    table, for_r = (
        ours()["conventional"],
        records.merge(subjects.assign(arm=1 * (subjects["arm"] != reference))),
    )
    for peer, methods in PEERS.items():
        if (found := run_r("MASS", for_r, *methods)) is None:
            yield skipped(work, "R's MASS is not installed")
            return
        seconds, values = found
        models = table[table["method"].isin(methods)]
        gap = np.abs(np.column_stack([np.log(models["estimate"]), models["log_se"]]).ravel() - values).max()
        agreement = f"log ratios and errors differ by {gap:.0e}"
        row = faster(work, best(ours, 10), peer, seconds, 5, agreement, gap < 1e-6)
        yield row if "lwyy" in methods else row._replace(target="–", met=None)  # R has then done less
