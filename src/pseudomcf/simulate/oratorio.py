"""A synthetic trial shaped like ORATORIO, as ADaM-style subject and visit data.

The constants are calibrated to the trial's published aggregates (see docs/examples.md), and to no estimate of
the MCF or its area.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from pseudomcf.arrays import Flags, Floats
from pseudomcf.units import DAYS_IN

_ARMS = {"Ocrelizumab": 488, "Placebo": 244}
_FIRST_DAY = np.datetime64("2030-01-07")  # in the future, so that no date can pass for a real one
_VISIT_DAYS = 84
_WINDOW_DAYS = 4
_ACCRUAL_DAYS = 104 * 7
_LEAST_DAYS = 120 * 7 + _WINDOW_DAYS  # for which the last to enter is followed
_MISSED_VISITS = 0.03

# Rates are per year; pairs are active, then placebo.
_WITHDRAWAL_RATES = (0.073, 0.129)
_DEATH_RATE = 0.0024
_FRAILTY_VARIANCE = 0.3
_PROGNOSIS = {"EDSSBL": 0.40, "NHPTBL": 0.20}  # log rate ratios per standard deviation


class _Scale(NamedTuple):
    """Disability rises in steps at random times, and each measurement of it has noise."""

    label: str
    baseline: str
    trials: tuple[str, ...]
    step_rates: tuple[float, float]
    ceiling: float


_SCALES = {
    "EDSS": _Scale("Expanded Disability Status Scale", "EDSSBL", ("",), (0.38, 0.53), 9.5),
    "T25FW": _Scale("Timed 25-foot walk (s)", "T25FWBL", ("Trial 1", "Trial 2"), (0.58, 0.81), 180.0),
    "NHPT": _Scale("9-hole peg test (s)", "NHPTBL", ("Dominant hand", "Other hand"), (0.24, 0.33), 300.0),
}


def synthetic_oratorio(seed: int = 1, scale: int = 1) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The subjects and their assessments. `scale` multiplies the size of both arms."""
    random = np.random.default_rng(seed)
    arm = random.permutation(np.repeat(list(_ARMS), [scale * size for size in _ARMS.values()]))
    placebo = arm == "Placebo"
    width = len(str(len(arm)))
    identifiers = [f"SYN-{number:0{width}}" for number in range(1, len(arm) + 1)]
    subjects = pd.DataFrame({"STUDYID": "SYNTHETIC", "USUBJID": identifiers, "TRT01P": arm, "ITTFL": "Y"})
    subjects = subjects.assign(**_baseline(random, len(arm)), **_disposition(random, placebo))
    return subjects, _assessments(random, subjects, placebo)


def _baseline(random: np.random.Generator, size: int) -> dict[str, pd.Series]:
    severity = random.standard_normal(size)

    def score(loading: float) -> Floats:
        """Standard normal, with this correlation with the subject's severity."""
        return loading * severity + float(np.sqrt(1 - loading**2)) * random.standard_normal(size)

    def bounded(normal: Floats, mean: float, sd: float, low: float, high: float) -> Floats:
        """The same quantile of the beta distribution on (low, high) with this mean and SD."""
        centre = (mean - low) / (high - low)
        total = centre * (1 - centre) * ((high - low) / sd) ** 2 - 1  # of its two parameters
        quantile = special.betaincinv(centre * total, (1 - centre) * total, special.ndtr(normal))
        return np.asarray(low + (high - low) * quantile)

    def skewed(normal: Floats, least: float, mean: float, spread: float) -> Floats:
        """Log-normal above `least`."""
        return least + (mean - least) * np.exp(spread * normal - spread**2 / 2)

    def gamma(normal: Floats, mean: float, sd: float) -> Floats:
        shape = (mean / sd) ** 2
        return np.asarray(special.gammaincinv(shape, special.ndtr(normal)) * mean / shape)

    columns = {
        "AGE": bounded(score(0.2), 44.6, 8, 18, 56).round().astype(int),
        "SEX": random.choice(["F", "M"], size),
        "EDSSBL": np.round(2 * bounded(score(0.8), 4.7, 1.2, 2.76, 6.74)) / 2,
        "T25FWBL": np.minimum(skewed(score(0.8), 3, 14, 0.9), 120).round(1),
        "NHPTBL": np.minimum(skewed(score(0.55), 16, 31, 0.7), 200).round(1),
        "T2VOLBL": gamma(score(0.3), 12, 14).round(2),
        "BRVOLBL": (1465 + 86 * score(-0.3)).round(1),
    }
    return {name: pd.Series(values) for name, values in columns.items()}


def _disposition(random: np.random.Generator, placebo: Flags) -> dict[str, pd.Series]:
    size = len(placebo)
    year = DAYS_IN["years"]
    entry = np.sort(random.integers(0, _ACCRUAL_DAYS, size, endpoint=True))
    completion = _ACCRUAL_DAYS + _LEAST_DAYS - entry
    withdrawal = np.ceil(random.exponential(year / np.take(_WITHDRAWAL_RATES, placebo)))
    death = np.ceil(random.exponential(year / _DEATH_RATE, size))
    exits = np.array([completion, withdrawal, death])
    reason = pd.Series(np.take(["", "WITHDRAWAL", "DEATH"], exits.argmin(axis=0)))
    start = pd.Series(_FIRST_DAY + entry)
    end = start + pd.to_timedelta(exits.min(axis=0), "D")
    return {
        "RANDDT": start,
        "EOSDT": end,
        "EOSSTT": (reason == "").map({True: "COMPLETED", False: "DISCONTINUED"}),
        "DCSREAS": reason,
        "DTHDT": end.where(reason == "DEATH"),
    }


def _assessments(random: np.random.Generator, subjects: pd.DataFrame, placebo: Flags) -> pd.DataFrame:
    planned = np.arange(0, _ACCRUAL_DAYS + _LEAST_DAYS, _VISIT_DAYS)
    shape = (len(subjects), len(planned))
    is_baseline = planned == 0
    days_late = random.integers(-_WINDOW_DAYS, _WINDOW_DAYS, shape, endpoint=True)
    day = np.where(is_baseline, 0, planned + days_late)
    last_day = (subjects["EOSDT"] - subjects["RANDDT"]).dt.days.to_numpy()
    in_study = day <= last_day[:, None]
    attends = is_baseline | (random.random(shape) > _MISSED_VISITS)
    who, visit = np.nonzero(in_study & attends)

    visit_names = ["Baseline", *(f"Week {days // 7}" for days in planned[1:])]
    date = subjects["RANDDT"].to_numpy()[who] + day[who, visit].astype("timedelta64[D]")
    visits = pd.DataFrame(
        {
            "STUDYID": "SYNTHETIC",
            "USUBJID": subjects["USUBJID"].to_numpy()[who],
            "AVISIT": np.take(visit_names, visit),
            "ADT": date.astype("datetime64[D]"),
        }
    )

    exposure = _relative_rate(random, subjects)[:, None] * np.diff(day, prepend=0) / DAYS_IN["years"]
    blocks = []
    for code, scale in _SCALES.items():
        step_rate = np.take(scale.step_rates, placebo)
        steps = random.poisson(step_rate[:, None] * exposure).cumsum(axis=1)
        first = subjects[scale.baseline].to_numpy(float)[who]
        measure = _edss if code == "EDSS" else _timed
        values = np.minimum(measure(random, first, steps[who, visit], visit > 0), scale.ceiling)
        blocks += [
            visits.assign(PARAMCD=code, PARAM=scale.label, ATPT=trial, AVAL=value)
            for trial, value in zip(scale.trials, values, strict=True)
        ]
    return pd.concat(blocks).sort_values(["USUBJID", "PARAMCD", "ADT", "ATPT"], ignore_index=True)


def _relative_rate(random: np.random.Generator, subjects: pd.DataFrame) -> Floats:
    prognostic = subjects[list(_PROGNOSIS)]
    scores = ((prognostic - prognostic.mean()) / prognostic.std()).clip(-3, 3)
    frailty = random.gamma(1 / _FRAILTY_VARIANCE, _FRAILTY_VARIANCE, len(subjects))
    return np.asarray(frailty * np.exp(scores.to_numpy() @ list(_PROGNOSIS.values())))


def _edss(random: np.random.Generator, first: Floats, steps: Floats, later: Flags) -> Floats:
    """One score a visit. Raters disagree by half a point now and then."""
    noise = random.choice([-0.5, 0.0, 0.5], len(first), p=[0.08, 0.88, 0.04])
    return np.array([first + 0.5 * steps + np.where(later, noise, 0.0)])


def _timed(random: np.random.Generator, first: Floats, steps: Floats, later: Flags) -> Floats:
    """Two times a visit, whose mean at baseline is the subject's baseline value."""
    noise = random.normal(0, 0.05, len(first))
    mean = first * np.exp(0.14 * steps + np.where(later, noise, 0.0))
    gap = (mean * random.normal(0, 0.03, len(first))).round(1)
    return np.array([mean + gap, mean - gap]).round(1)
