"""Bootstrap intervals and permutation tests."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from pseudomcf.arrays import Floats, Indices
from pseudomcf.infer.resampling.replicates import Key, Replicate, Replicator
from pseudomcf.infer.trial import require_contrast, stack
from pseudomcf.review import combine, finding

Progress = Callable[[str, int, int], None]  # what is being drawn, how many are done, and of how many

NOTABLE = 0.05  # the share of short or empty replicates that earns a warning
_TIE = 1e-9  # values closer than this share of the largest are equal


def bootstrap_table(
    replicator: Replicator, replicates: int, seed: int, progress: Progress | None = None
) -> pd.DataFrame:
    """Percentile intervals, from subjects drawn with replacement within each arm and stratum."""
    observed = _observed(replicator)
    draws = (replicator(replicator.trial.arm, rows) for rows in resampled_rows(replicator, seed))
    values, counts = _collect(draws, list(observed), replicates, "bootstrap", progress)
    rows = []
    for key, own in zip(observed, values.T, strict=True):
        interval = _percentiles(key, own, replicator.model.confidence)
        rows.append(_labels(replicator, key, observed[key]) | interval | counts | _failed(own))
    return stack(iter([(replicator.target, pd.DataFrame(rows))]))


def permutation_table(
    replicator: Replicator, replicates: int, seed: int, progress: Progress | None = None
) -> pd.DataFrame:
    """For each arm, its labels and the reference's are shuffled within strata; other arms keep theirs."""
    trial = replicator.trial
    require_contrast(trial, "permutations")
    observed = {key: value for key, value in _observed(replicator).items() if key.scale != "estimate"}
    rows = []
    for code, arm in enumerate(trial.arms[1:], start=1):
        keys = [key for key in observed if key.arm == code]
        draws = _relabellings(replicator, code, np.random.default_rng([seed, code]))
        values, counts = _collect(draws, keys, replicates, f"permutations of arm {arm}", progress)
        for key, own in zip(keys, values.T, strict=True):
            test = _permutation_test(observed[key], own)
            rows.append(_labels(replicator, key, observed[key]) | test | counts | _failed(own))
    return stack(iter([(replicator.target, pd.DataFrame(rows))]))


def _permutation_test(observed: float, values: Floats) -> dict[str, float]:
    """p = (1 + b) / (1 + B), where b of the B values are at least as far from 0 as the observed one.

    See Phipson and Smyth (2010), Statistical Applications in Genetics and Molecular Biology 9, article 39.
    A replicate without a value counts as extreme, which can only raise the p-value.
    """
    distance = np.abs(values)
    largest = np.max(distance[np.isfinite(distance)], initial=abs(observed))
    as_far = distance >= abs(observed) - _TIE * largest
    extreme = int((as_far | np.isnan(values)).sum())
    return {"p_value": (1 + extreme) / (1 + len(values)), "extreme": extreme}


def resampled_rows(replicator: Replicator, seed: int) -> Iterator[Indices]:
    """The subjects of one bootstrap sample after another. Each is drawn within an arm and stratum."""
    trial = replicator.trial
    rng = np.random.default_rng([seed, 0])
    cell = replicator.stratum * len(trial.arms) + trial.arm
    by_cell = np.argsort(cell, kind="stable")
    sizes = np.bincount(cell)
    starts = np.cumsum(sizes) - sizes  # of each cell in `by_cell`
    own_start = starts[cell]
    own_size = sizes[cell]
    while True:
        place_in_cell = (rng.random(len(cell)) * own_size).astype(np.intp)
        yield by_cell[own_start + place_in_cell]


def _relabellings(replicator: Replicator, code: int, rng: np.random.Generator) -> Iterator[Replicate]:
    arm = replicator.trial.arm
    stratum = replicator.stratum
    pair = (arm == code) | (arm == 0)
    blocks = [np.flatnonzero(pair & (stratum == one)) for one in range(stratum.max() + 1)]
    while True:
        labels = arm.copy()
        for block in blocks:
            labels[block] = rng.permutation(arm[block])
        yield replicator(labels, np.arange(len(arm)))


def _observed(replicator: Replicator) -> dict[Key, float]:
    """The trial's own estimates, arm by arm. Where an arm has no events there is no ratio to resample."""
    trial = replicator.trial
    values = replicator(trial.arm, np.arange(len(trial.arm))).values
    observed = {}
    for key in sorted(values, key=lambda key: key.arm):
        nonparametric = values[key._replace(method="nonparametric")]
        if np.isfinite(values[key]) and np.isfinite(nonparametric):
            observed[key] = values[key]
    return observed


def _collect(
    draws: Iterator[Replicate], keys: list[Key], replicates: int, name: str, progress: Progress | None
) -> tuple[Floats, dict[str, int]]:
    """The values, shape (replicates, keys), and how many replicates were short or empty."""
    values = np.empty((replicates, len(keys)))
    counts = {"replicates": replicates, "short": 0, "empty": 0}
    for row in range(replicates):
        found = next(draws)
        values[row] = [found.values.get(key, np.nan) for key in keys]
        counts["short"] += found.short
        counts["empty"] += found.empty
        if progress:
            progress(name, row + 1, replicates)
    return values, counts


def _failed(values: Floats) -> dict[str, int]:
    return {"failed": int(np.isnan(values).sum())}


def _labels(replicator: Replicator, key: Key, value: float) -> dict[str, Any]:
    labels = {"arm": replicator.trial.arms[key.arm], "method": key.method}
    if key.scale == "log_ratio":
        return labels | {"scale": "ratio", "estimate": float(np.exp(value))}
    return labels | {"scale": key.scale, "estimate": value}


def _percentiles(key: Key, values: Floats, confidence: float) -> dict[str, float]:
    """The k-th smallest and largest of B values, for k = (B + 1)(1 - confidence) / 2 rounded down.

    See Davison and Hinkley (1997), Bootstrap Methods and their Application, section 5.3.
    """
    ordered = np.sort(values[~np.isnan(values)])
    rank = int((len(ordered) + 1) * (1 - confidence) / 2 + 1e-9)  # 4.999... is 5
    limits = np.array([-np.inf, np.inf])
    if rank > 0:
        limits = ordered[[rank - 1, -rank]]
    if key.scale == "log_ratio":
        ordered = np.exp(ordered)
        limits = np.exp(limits)
    finite = ordered[np.isfinite(ordered)]
    se = finite.std(ddof=1) if len(finite) > 1 else np.nan
    return {"se": se, "lower": limits[0], "upper": limits[1]}


def review_resampling(table: pd.DataFrame) -> pd.DataFrame:
    """Warnings from either table of this module."""
    if "p_value" in table:
        name = "permutation"
        fate_of_failed = "count as extreme"
    else:
        name = "bootstrap"
        fate_of_failed = "are left out"
    causes = {
        "short": "follow-up ends too early in an arm or group, whose curve is carried forward level",
        "empty": "an arm has no events in the time analysed, so its ratio is 0 or infinite",
        "failed": f"some method has no estimate; for that method they {fate_of_failed}",
    }
    allowed_share = {"short": NOTABLE, "empty": NOTABLE, "failed": 0.0}

    total = table["replicates"].max()
    reviews = []
    for column, cause in causes.items():
        count = table[column].max()
        if count > allowed_share[column] * total:
            message = f"In {count} of {total} {name} replicates, {cause}."
            reviews.append(finding(f"{column}_replicates", "warning", message))
    return combine(reviews)


def every_tenth(show: Callable[[str], None]) -> Progress:
    """Progress as up to ten lines of text for each set of replicates."""

    def progress(name: str, done: int, total: int) -> None:
        tenths = done * 10 // total
        tenths_before = (done - 1) * 10 // total
        if tenths > tenths_before:
            show(f"Progress: {name}, {done} of {total}")

    return progress
