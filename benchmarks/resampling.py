"""Time 2,000 replicates on 732 synthetic subjects against 2,000 calls of `pseudo_values`.

Run: python benchmarks/resampling.py. It fails if the nonparametric replicates cost more than the calls.
"""

import math
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import pseudomcf
from pseudomcf.simulate.checks import NO_EFFECT, draw

REPLICATES = 2000


def frames() -> tuple[pd.DataFrame, pd.DataFrame]:
    trial = draw(NO_EFFECT, 732, np.random.default_rng(1))
    cohort = trial.cohort
    events = pd.DataFrame({"subject": cohort.event_subject, "time": cohort.event_time, "status": 1})
    exits = pd.DataFrame({"subject": trial.subjects, "time": cohort.exit_time, "status": 2 * cohort.terminal})
    return pd.concat([events, exits]), trial.baseline.assign(subject=trial.subjects, arm=trial.arm)


def seconds(*works: Callable[[], object]) -> list[float]:
    """Each one's least processor time of five. They take turns, so that a slow spell falls on all."""
    least = [math.inf] * len(works)
    for _ in range(5):
        for place, work in enumerate(works):
            start = time.process_time()
            work()
            least[place] = min(least[place], time.process_time() - start)
    return least


def main() -> int:
    records, subjects = frames()
    resample = partial(pseudomcf.resample, records, subjects, tau=3, reference=0)
    cases = {
        "calls of pseudo_values": lambda: [pseudomcf.pseudo_values(records, 3) for _ in range(REPLICATES)],
        "nonparametric bootstrap replicates": partial(resample, bootstrap=REPLICATES, regressions=False),
        "nonparametric permutations": partial(resample, permutations=REPLICATES, regressions=False),
        "bootstrap replicates of all four methods": partial(resample, bootstrap=REPLICATES, covariates="Z"),
    }
    times = seconds(*cases.values())
    for name, taken in zip(cases, times, strict=True):
        print(f"{REPLICATES} {name}: {taken:.2f} s")
    return int(max(times[1:3]) > times[0])


if __name__ == "__main__":
    sys.exit(main())
