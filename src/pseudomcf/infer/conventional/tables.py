"""The analyses that readers know: time to first event, and rate ratios. They use all of follow-up."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from pseudomcf import mention
from pseudomcf.arrays import Flags, Indices
from pseudomcf.config.analysis import RateModel
from pseudomcf.config.methods import RATE_MODELS
from pseudomcf.errors import AnalysisError
from pseudomcf.infer.conventional.follow_up import FollowUp
from pseudomcf.infer.conventional.ratios import arms_without_events, fit_ratios, model_title, review_follow_up
from pseudomcf.infer.further.survival import kaplan_meier_table
from pseudomcf.infer.log_rank import log_rank
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.trial import Trial
from pseudomcf.labels import ARM
from pseudomcf.review import combine, finding

_NUMBERS = ["estimate", "se", "lower", "upper", "p_value", "log_se", "dispersion", "chi_square"]
_COLUMNS = {"arm": "str", "method": "str", "model": "str"} | dict.fromkeys(_NUMBERS, "float64")


@dataclass(frozen=True)
class _Results:
    """The rows of the table conventional, and the review of those that are missing."""

    rows: list[dict[str, Any]] = field(default_factory=list)
    reviews: list[pd.DataFrame] = field(default_factory=list)

    def leave_out(self, fact: str, remedy: str = "") -> None:
        self.reviews.append(finding("conventional_not_estimable", "warning", fact, remedy=remedy))


def conventional_tables(
    trial: Trial, model: Model, censoring_by_arm: bool, first_only: bool = False
) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """The tables conventional, first_events and first_event_curves, and a review of what has no estimate.

    Every event of positive weight counts once. `censoring_by_arm` is for the weights of Ghosh-Lin's model.
    Under `first_only` the later events are gone, and so are the models of all events.
    """
    follow_up = FollowUp(trial, model.strata, [ARM] if censoring_by_arm else [])
    results = _Results()
    if len(trial.arms) > 1:
        _add_log_rank_tests(results, trial, follow_up)
        methods: list[RateModel] = ["cox"] if first_only else list(RATE_MODELS)
        _add_ratios(results, trial, follow_up, model, methods)
        results.reviews.append(review_follow_up(follow_up, methods))
    rows = sorted(results.rows, key=lambda row: trial.arms.index(row["arm"]))
    to_first_event = replace(trial, cohort=follow_up.first_events)
    tables = {
        "conventional": pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS),
        "first_events": _first_events_table(trial, follow_up),
        "first_event_curves": kaplan_meier_table(to_first_event, model.confidence),
    }
    return tables, combine(results.reviews)


def _first_events_table(trial: Trial, follow_up: FollowUp) -> pd.DataFrame:
    def by_arm(subjects: Indices | Flags) -> Indices:
        return np.bincount(trial.arm[subjects], minlength=len(trial.arms))

    events = by_arm(follow_up.all_events.event_subject)
    used = by_arm(follow_up.first_events.event_subject)
    had_event = follow_up.first_events.terminal
    return pd.DataFrame(
        {
            "arm": trial.arms,
            "subjects": np.bincount(trial.arm),
            "events": events,
            "first_events": used,
            "discarded": events - used,
            "discarded_percent": 100 * (events - used) / np.maximum(events, 1),
            "censored_by_terminal": by_arm(trial.cohort.terminal & ~had_event),
        }
    )


def _add_log_rank_tests(results: _Results, trial: Trial, follow_up: FollowUp) -> None:
    """Of the time to first event, in each arm against the reference."""
    time = follow_up.first_events.exit_time
    had_event = follow_up.first_events.terminal
    for code, arm in enumerate(trial.arms[1:], start=1):
        treated = trial.arm == code
        pair = treated | (trial.arm == 0)
        test = log_rank(time[pair], had_event[pair], treated[pair].astype(np.intp), follow_up.stratum[pair])
        if test.df > 0:
            labels = {"arm": arm, "method": "log_rank", "model": "unadjusted"}
            results.rows.append(labels | {"chi_square": test.statistic, "p_value": test.p_value})
        else:
            where = " in the same stratum" if follow_up.stratum.any() else ""
            results.leave_out(
                f"The log-rank test of {mention.arm_phrase(arm)} is left out: no first event occurs while "
                f"both it and {mention.arm_phrase(trial.arms[0])} are at risk{where}, except where all who "
                "are at risk have one at once."
            )


def _add_ratios(
    results: _Results, trial: Trial, follow_up: FollowUp, model: Model, methods: Iterable[RateModel]
) -> None:
    reference, *compared = trial.arms
    eventless = arms_without_events(follow_up)
    for arm in eventless:
        whose = "any arm" if arm == reference else "it"
        results.leave_out(
            f"{mention.arm_opening(arm)} has no events, so no hazard ratio or rate ratio is given "
            f"for {whose}."
        )
    if reference in eventless or eventless == compared:
        return
    designs = model.designs(trial)
    for method in methods:
        for name, design in designs.items():
            title = model_title(method, name)
            try:
                ratios = fit_ratios(follow_up, method, name, design)
            except AnalysisError as error:
                results.leave_out(
                    f"The {title} has no finite result and is left out: {error.marked}", error.remedy
                )
                continue
            results.reviews.append(ratios.notes())
            results.rows.extend(row for row in ratios.rows(model.confidence) if np.isfinite(row["estimate"]))
            for arm, problem in ratios.problems.items():
                if arm not in eventless:
                    results.leave_out(f"The {title} leaves out one ratio: {problem.marked}", problem.remedy)
