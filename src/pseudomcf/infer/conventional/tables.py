"""The analyses that readers know: time to first event, and rate ratios. They use all of follow-up."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats, Indices
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.infer.conventional.negative_binomial import negative_binomial
from pseudomcf.infer.conventional.proportional import proportional_rates
from pseudomcf.infer.conventional.rates import Rates
from pseudomcf.infer.design import Design, without_redundant
from pseudomcf.infer.further.survival import kaplan_meier_table
from pseudomcf.infer.intervals import ratio_row
from pseudomcf.infer.log_rank import log_rank
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.model.strata import strata_design
from pseudomcf.infer.trial import Trial
from pseudomcf.review import combine, finding

_NUMBERS = ["estimate", "se", "lower", "upper", "p_value", "log_se", "dispersion", "chi_square"]
_COLUMNS = {"arm": "str", "method": "str", "model": "str"} | dict.fromkeys(_NUMBERS, "float64")
_TITLES = {
    "cox": "Cox",
    "lwyy": "Lin-Wei-Yang-Ying",
    "negative_binomial": "negative binomial",
    "ghosh_lin": "Ghosh-Lin",
}


@dataclass(frozen=True)
class _FollowUp:
    """What the models are fitted to."""

    all_events: Cohort
    first_events: Cohort
    stratum: Indices
    strata: Design  # their indicators, for the one model without a baseline rate
    censoring_curve: Indices

    def fit(self, method: str, matrix: Floats) -> Rates:
        if method == "cox":
            return proportional_rates(self.first_events, matrix, self.stratum, robust=False)
        if method == "negative_binomial":
            return negative_binomial(self.all_events, matrix, self.strata.matrix)
        curve = self.censoring_curve if method == "ghosh_lin" else None
        return proportional_rates(self.all_events, matrix, self.stratum, robust=True, curve=curve)


@dataclass(frozen=True)
class _Results:
    """The rows of the table conventional, and the review of those that are missing."""

    rows: list[dict[str, Any]] = field(default_factory=list)
    reviews: list[pd.DataFrame] = field(default_factory=list)

    def leave_out(self, message: str) -> None:
        self.reviews.append(finding("conventional_not_estimable", "warning", message))


def conventional_tables(
    trial: Trial, model: Model, censoring_by_arm: bool, first_only: bool = False
) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """The tables conventional, first_events and first_event_curves, and a review of what has no estimate.

    Every event of positive weight counts once. `censoring_by_arm` is for the weights of Ghosh-Lin's model.
    Under `first_only` the later events are gone, and so are the models of all events.
    """
    counted = _counted(trial.cohort)
    follow_up = _FollowUp(
        all_events=counted,
        first_events=_to_first_event(counted),
        stratum=trial.codes(model.strata),
        strata=strata_design(trial, model.strata),
        censoring_curve=trial.arm if censoring_by_arm else np.zeros_like(trial.arm),
    )
    results = _Results()
    if len(trial.arms) > 1:
        _add_log_rank_tests(results, trial, follow_up)
        methods = ["cox"] if first_only else list(_TITLES)
        _add_ratios(results, trial, follow_up, model, methods)
        unfollowed = np.count_nonzero(trial.cohort.exit_time == 0)
        if unfollowed and "negative_binomial" in methods:
            message = f"Subjects without follow-up ({unfollowed}) are not in the negative binomial model."
            results.reviews.append(finding("conventional_no_follow_up", "note", message))
    rows = sorted(results.rows, key=lambda row: trial.arms.index(row["arm"]))
    to_first_event = replace(trial, cohort=follow_up.first_events)
    tables = {
        "conventional": pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS),
        "first_events": _first_events_table(trial, follow_up),
        "first_event_curves": kaplan_meier_table(to_first_event, model.confidence),
    }
    return tables, combine(results.reviews)


def _counted(cohort: Cohort) -> Cohort:
    """With a weight of 1 for each event whose weight is positive, and without the others."""
    kept = cohort.event_weight > 0
    subject = cohort.event_subject[kept]
    time = cohort.event_time[kept]
    return Cohort.from_arrays(cohort.exit_time, cohort.terminal, subject, time, np.ones(len(time)))


def _to_first_event(cohort: Cohort) -> Cohort:
    """In these models a terminal event of the trial censors. So `terminal` comes to mean a first event."""
    return replace(cohort, terminal=np.zeros_like(cohort.terminal)).to_first_event()


def _first_events_table(trial: Trial, follow_up: _FollowUp) -> pd.DataFrame:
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


def _add_log_rank_tests(results: _Results, trial: Trial, follow_up: _FollowUp) -> None:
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
                f"The log-rank test of arm {arm} is left out: no first event occurs while both it and arm "
                f"{trial.arms[0]} are at risk{where}, except where all who are at risk have one at once."
            )


def _add_ratios(
    results: _Results, trial: Trial, follow_up: _FollowUp, model: Model, methods: Iterable[str]
) -> None:
    had_event = follow_up.first_events.terminal
    for code, arm in enumerate(trial.arms):
        if not had_event[trial.arm == code].any():
            results.leave_out(f"Arm {arm} has no events, so no hazard ratio or rate ratio is given.")
            return
    compared = trial.arms[1:]
    designs = {name: _effects(design, follow_up.strata) for name, design in model.designs(trial).items()}
    for method in methods:
        for name, design in designs.items():
            title = f"{name} {_TITLES[method]} model"
            try:
                _require_compared(design, compared)
                rates = follow_up.fit(method, design.matrix)
                _require_bounded(rates, design, compared)
            except AnalysisError as error:
                results.leave_out(f"The {title} has no finite result and is left out: {error}")
                continue
            if rates.unbounded.any():
                results.reviews.append(_note_unbounded(title, rates, design))
            for column, arm in enumerate(compared):
                labels = {"arm": arm, "method": method, "model": name, "dispersion": rates.dispersion}
                ratio = ratio_row(rates.coefficients[column], rates.se[column], model.confidence)
                results.rows.append(labels | ratio)


def _effects(design: Design, strata: Design) -> Design:
    """The arms and then the covariates, without the intercept or those that the strata determine."""
    kept = without_redundant(strata + design.without_first(1))
    return kept.without_first(len(strata.terms))


def _require_compared(design: Design, compared: list[str]) -> None:
    arm_terms = [term for term in design.terms if term.kind == "arm"]
    if len(arm_terms) < len(compared):
        raise AnalysisError("the strata determine the arm, so none of them compares the arms.")


def _require_bounded(rates: Rates, design: Design, compared: list[str]) -> None:
    """The arms' ratios must be; a covariate's need not."""
    arms = list(compress(compared, rates.unbounded))
    if not arms:
        return
    cause = f"the data do not bound the ratio of arm {arms[0]}"
    unbounded_terms = list(compress(design.names, rates.unbounded))
    covariates = unbounded_terms[len(arms) :]
    if covariates:
        raise AnalysisError(f"{cause}, nor the effect of {', '.join(covariates)}. List fewer `covariates`.")
    raise AnalysisError(f"{cause}. One arm has no event that the model can compare with the other arm.")


def _note_unbounded(title: str, rates: Rates, design: Design) -> pd.DataFrame:
    terms = ", ".join(compress(design.names, rates.unbounded))
    message = (
        f"In the {title}, {terms} has no finite, unique coefficient, as when a level has no events. "
        "The arms' ratios are finite, and are given."
    )
    return finding("conventional_infinite_coefficient", "note", message)
