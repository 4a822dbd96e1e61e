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
_TIE = 1e-9


def bootstrap_table(
    replicator: Replicator, replicates: int, seed: int, progress: Progress | None = None
) -> pd.DataFrame:
    """Percentile intervals, from subjects drawn with replacement within each arm and stratum."""
    observed = _observed(replicator)
    draws = (replicator(replicator.trial.arm, rows) for rows in resampled_rows(replicator, seed))
    values, counts = _collect(draws, list(observed), replicates, "bootstrap", progress)
    rows = [
        _labels(replicator, key, value)
        | _percentiles(key, own, replicator.model.confidence)
        | counts
        | {"failed": int(np.isnan(own).sum())}
        for (key, value), own in zip(observed.items(), values.T, strict=True)
    ]
    return stack(iter([(replicator.target, pd.DataFrame(rows))]))


def permutation_table(
    replicator: Replicator, replicates: int, seed: int, progress: Progress | None = None
) -> pd.DataFrame:
    """For each arm, its labels and the reference's are shuffled within strata; other arms keep theirs."""
    trial = replicator.trial
    require_contrast(trial, "permutations")
    observed = {key: value for key, value in _observed(replicator).items() if key[2] != "estimate"}
    rows = []
    for code, arm in enumerate(trial.arms[1:], start=1):
        keys = [key for key in observed if key[0] == code]
        draws = _relabellings(replicator, code, np.random.default_rng([seed, code]))
        values, counts = _collect(draws, keys, replicates, f"permutations of arm {arm}", progress)
        for key, own in zip(keys, np.abs(values.T), strict=True):
            tolerance = _TIE * np.max(own[np.isfinite(own)], initial=abs(observed[key]))
            # A replicate without a value counts as extreme, which can only raise the p-value.
            extreme = int((~(own < abs(observed[key]) - tolerance)).sum())
            test = {"p_value": (1 + extreme) / (1 + replicates), "extreme": extreme}
            failed = {"failed": int(np.isnan(own).sum())}
            rows.append(_labels(replicator, key, observed[key]) | test | counts | failed)
    return stack(iter([(replicator.target, pd.DataFrame(rows))]))


def resampled_rows(replicator: Replicator, seed: int) -> Iterator[Indices]:
    """The subjects of one bootstrap sample after another."""
    trial, rng = replicator.trial, np.random.default_rng([seed, 0])
    cell = replicator.stratum * len(trial.arms) + trial.arm
    order, sizes = np.argsort(cell, kind="stable"), np.bincount(cell)
    start, size = (np.cumsum(sizes) - sizes)[cell], sizes[cell]
    while True:
        yield order[start + (rng.random(len(cell)) * size).astype(np.intp)]


def _relabellings(replicator: Replicator, code: int, rng: np.random.Generator) -> Iterator[Replicate]:
    arm, stratum = replicator.trial.arm, replicator.stratum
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
    return {
        key: values[key]
        for key in sorted(values, key=lambda key: key[0])
        if np.isfinite(values[key]) and np.isfinite(values.get((key[0], "nonparametric", key[2]), 0.0))
    }


def _collect(
    draws: Iterator[Replicate], keys: list[Key], replicates: int, name: str, progress: Progress | None
) -> tuple[Floats, dict[str, int]]:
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


def _labels(replicator: Replicator, key: Key, value: float) -> dict[str, Any]:
    code, method, scale = key
    labels = {"arm": replicator.trial.arms[code], "method": method, "scale": scale.removeprefix("log_")}
    return labels | {"estimate": float(np.exp(value)) if scale == "log_ratio" else value}


def _percentiles(key: Key, values: Floats, confidence: float) -> dict[str, float]:
    """The k-th smallest and largest of B values, for k = (B + 1)(1 - confidence) / 2 rounded down."""
    ordered = np.sort(values[~np.isnan(values)])
    rank = int((len(ordered) + 1) * (1 - confidence) / 2 + 1e-9)
    limits = ordered[[rank - 1, -rank]] if rank else np.array([-np.inf, np.inf])
    if key[2] == "log_ratio":
        ordered, limits = np.exp(ordered), np.exp(limits)
    finite = ordered[np.isfinite(ordered)]
    return {"se": finite.std(ddof=1) if len(finite) > 1 else np.nan, "lower": limits[0], "upper": limits[1]}


def review_resampling(table: pd.DataFrame) -> pd.DataFrame:
    """Warnings from either table of this module."""
    name = "permutation" if "p_value" in table else "bootstrap"
    total, reviews = table["replicates"].max(), []
    failed = "are left out" if name == "bootstrap" else "count as extreme"
    causes = {
        "short": (
            NOTABLE,
            "follow-up ends before tau in an arm or group, whose curve is carried forward level",
        ),
        "empty": (NOTABLE, "an arm has no events before tau, so its ratio is 0 or infinite"),
        "failed": (0.0, f"some method has no estimate; for that method they {failed}"),
    }
    for column, (allowed, cause) in causes.items():
        if (count := table[column].max()) > allowed * total:
            message = f"In {count} of {total} {name} replicates, {cause}."
            reviews.append(finding(f"{column}_replicates", "warning", message))
    return combine(reviews)


def every_tenth(show: Callable[[str], None]) -> Progress:
    """Progress as up to ten lines of text for each set of replicates."""

    def progress(name: str, done: int, total: int) -> None:
        if done * 10 // total > (done - 1) * 10 // total:
            show(f"Progress: {name}, {done} of {total}")

    return progress
