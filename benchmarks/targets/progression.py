"""Confirmed progression against pymsprog."""

import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import pseudomcf
from targets.timing import Row, best, faster, skipped

SUBJECTS, VISITS = 7320, 16


def synthetic_visits() -> pd.DataFrame:
    """EDSS about every 12 weeks, drifting upwards with noise."""
    rng, shape = np.random.default_rng(1), (SUBJECTS, VISITS)
    day = 84 * np.arange(VISITS) + rng.integers(-7, 8, shape) * (np.arange(VISITS) > 0)
    level = rng.uniform(3, 6.5, (SUBJECTS, 1)) + rng.normal(0.02, 0.15, shape).cumsum(axis=1)
    value = np.clip(np.round(2 * rng.normal(level, 0.2)) / 2, 1, 9.5)
    return pd.DataFrame(
        {"subject": np.repeat(np.arange(SUBJECTS), VISITS), "day": day.ravel(), "value": value.ravel()}
    )


def synthetic_relapses() -> pd.DataFrame:
    """About one in three years, from shortly before the first visit to the last."""
    rng, count = np.random.default_rng(2), round(1.2 * SUBJECTS)
    table = pd.DataFrame(
        {"subject": rng.integers(0, SUBJECTS, count), "day": rng.integers(-60, 84 * (VISITS - 1), count)}
    )
    return table.drop_duplicates().sort_values(["subject", "day"])


def against_pymsprog(python: str | None) -> Iterator[Row]:
    visits, relapses = synthetic_visits(), synthetic_relapses()
    # pymsprog's 30 days after a relapse leave out the 30th.
    relapsing = {"relapses": relapses, "relapse_days": 29, "not_reference": True}
    pira = {"repeat": True, "rebaseline": "confirmation", "keep": "independent"}
    definitions = {
        "first": (f"`confirmed_progression`, {SUBJECTS:,} subjects of {VISITS} visits", {}),
        "window": (
            "The same with relapses, confirmed 168 to 252 days later",
            {**relapsing, "days": 168, "most_days": 252},
        ),
        "pira": ("The same with relapses, repeated PIRA", relapsing | pira),
    }
    for name, (work, options) in definitions.items():
        if not python:
            yield skipped(work, "no --pymsprog given")
            continue
        seconds, theirs = run_pymsprog(python, name, visits, relapses)
        derive = partial(pseudomcf.confirmed_progression, visits, **options)
        ours = set(derive()[["subject", "day"]].itertuples(index=False, name=None))
        same = ours == theirs
        agreement = f"the same {len(ours):,} onsets" if same else f"{len(ours ^ theirs)} onsets differ"
        yield faster(work, best(derive, 10), "pymsprog", seconds, 300, agreement, same)


def run_pymsprog(
    python: str, definition: str, visits: pd.DataFrame, relapses: pd.DataFrame
) -> tuple[float, set[tuple[int, float]]]:
    """Its processor seconds, and its onsets as (subject, day)."""
    with tempfile.TemporaryDirectory() as folder:
        visits.to_csv(Path(folder, "visits.csv"), index=False)
        relapses.to_csv(Path(folder, "relapses.csv"), index=False)
        command = [python, "-I", Path(__file__).with_name("peer_pymsprog.py"), folder, definition]
        seconds = float(subprocess.check_output(command))
        return seconds, set(pd.read_csv(Path(folder, "onsets.csv")).itertuples(index=False, name=None))
