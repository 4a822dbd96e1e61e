"""Descriptive tables by arm."""

from typing import Any

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, sum_by
from pseudomcf.infer.design import level_codes
from pseudomcf.infer.trial import Trial
from pseudomcf.units import DAYS_IN, TimeUnit

_BASELINE_COLUMNS = {
    "variable": "str",
    "level": "str",
    "arm": "str",
    "overall": "bool",
    "subjects": "int64",
    "count": "int64",
    **dict.fromkeys(["percent", "mean", "sd", "median", "minimum", "maximum"], "float64"),
}


def baseline_table(trial: Trial) -> pd.DataFrame:
    """Baseline columns before imputation and scaling. Rows over all arms have `overall` true and no arm.

    A numeric variable has one row an arm, whose `count` is of values present; a level has count and percent.
    """
    selections = [(arm, trial.arm == code) for code, arm in enumerate(trial.arms)]
    selections.append(("", np.full(len(trial.arm), True)))
    rows: list[dict[str, Any]] = []
    for name, values in trial.baseline.items():
        if _is_indicator(values):
            values = values.map({0: "0", 1: "1"}).astype(object)
        for arm, chosen in selections:
            shared = {"variable": name, "arm": arm, "overall": not arm, "subjects": int(chosen.sum())}
            if pd.api.types.is_numeric_dtype(values):
                rows.append(shared | _summary(values[chosen]))
            else:
                rows += [shared | level for level in _level_counts(str(name), values, chosen)]
    return pd.DataFrame(rows, columns=list(_BASELINE_COLUMNS)).astype(_BASELINE_COLUMNS)


def _is_indicator(values: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(values) and set(values.dropna()) <= {0, 1}


def _summary(values: pd.Series) -> dict[str, Any]:
    return {
        "level": "",
        "count": values.count(),
        "mean": values.mean(),
        "sd": values.std(),
        "median": values.median(),
        "minimum": values.min(),
        "maximum": values.max(),
    }


def _level_counts(name: str, values: pd.Series, chosen: Flags) -> list[dict[str, Any]]:
    """Of the chosen subjects, in every level that any subject has."""
    codes, levels = level_codes(name, values)
    counts = np.bincount(codes[chosen], minlength=len(levels))
    return [
        {"level": level, "count": count, "percent": 100 * count / chosen.sum()}
        for level, count in zip(levels, counts, strict=True)
    ]


def exposure_table(trial: Trial) -> pd.DataFrame:
    """Subjects, events and follow-up in each arm, over the whole of follow-up.

    The rates are crude: the events, or their weights, over the time at risk.
    """
    arms = len(trial.arms)
    at_risk = trial.gaps.at_risk_only(trial.cohort)
    arm_of_event = trial.arm[at_risk.event_subject]
    own_time = trial.gaps.time_at_risk(trial.cohort)
    time_at_risk = pd.Series([own_time[group.members].sum() for group in trial.by_arm])
    cohorts = [group.cohort for group in trial.by_arm]
    table = pd.DataFrame(
        {
            "arm": arm,
            "subjects": cohort.size,
            "subjects_with_events": len(np.unique(cohort.event_subject)),
            "events": len(cohort.event_subject),
            "weight": float(cohort.event_weight.sum()),
            "terminal_events": int(cohort.terminal.sum()),
            "censored": int((~cohort.terminal).sum()),
            "total_follow_up": cohort.exit_time.sum(),
            "median_follow_up": np.median(cohort.exit_time),
            "longest_follow_up": cohort.exit_time.max(),
        }
        for arm, cohort in zip(trial.arms, cohorts, strict=True)
    )
    return table.assign(
        percent_with_events=100 * table["subjects_with_events"] / table["subjects"],
        event_rate=sum_by(arm_of_event, None, arms) / time_at_risk,
        weight_rate=sum_by(arm_of_event, at_risk.event_weight, arms) / time_at_risk,
        time_at_risk=time_at_risk,
    )


def with_annual_rates(exposure: pd.DataFrame, unit: TimeUnit) -> pd.DataFrame:
    """`exposure`, whose rates are per `unit`, with those per year."""
    rates = exposure[["event_rate", "weight_rate"]] * DAYS_IN["years"] / DAYS_IN[unit]
    return exposure.join(rates.add_prefix("annual_"))


def component_table(trial: Trial) -> pd.DataFrame:
    """Events by component and arm, zeros included."""
    blocks = []
    arms = len(trial.arms)
    for name in trial.component.categories:
        chosen = trial.component == name
        subject = trial.cohort.event_subject[chosen]
        affected = np.bincount(trial.arm[np.unique(subject)], minlength=arms)
        block = {
            "component": name,
            "arm": trial.arms,
            "events": np.bincount(trial.arm[subject], minlength=arms),
            "weight": sum_by(trial.arm[subject], trial.cohort.event_weight[chosen], arms),
            "subjects_with_events": affected,
            "percent": 100 * affected / np.bincount(trial.arm),
        }
        blocks.append(pd.DataFrame(block))
    return pd.concat(blocks, ignore_index=True)
