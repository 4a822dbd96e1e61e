"""The analyses that readers know: time to first event, and rate ratios. They use all of follow-up."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import compress, product
from typing import Any

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats, Indices
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.infer.conventional.rate_models import Rates, negative_binomial, proportional_rates
from pseudomcf.infer.design import Design, without_redundant
from pseudomcf.infer.further.survival import kaplan_meier_table
from pseudomcf.infer.intervals import ratio_row
from pseudomcf.infer.log_rank import log_rank
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.model.strata import strata_design, stratum_codes
from pseudomcf.infer.trial import Trial
from pseudomcf.review import combine, finding

_COLUMNS = dict.fromkeys(["arm", "method", "model"], "str")
_COLUMNS |= dict.fromkeys(["estimate", "se", "lower", "upper", "p_value", "log_se", "dispersion"], "float64")
_COLUMNS |= {"chi_square": "float64"}
_TITLES = {"cox": "Cox", "lwyy": "Lin-Wei-Yang-Ying", "negative_binomial": "negative binomial"}
_TITLES |= {"ghosh_lin": "Ghosh-Lin"}


def conventional_tables(
    trial: Trial, model: Model, censoring_by_arm: bool, first_only: bool = False
) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """The tables conventional, first_events and first_event_curves, and a review of what has no estimate.

    Every event of positive weight counts once. `censoring_by_arm` is for the weights of Ghosh-Lin's model.
    Under `first_only` the later events are gone, and so are the models of all events.
    """
    counted = replace(trial, cohort=_counted(trial.cohort))
    first = replace(trial, cohort=_to_first_event(counted.cohort))
    stratum = stratum_codes(trial, model.strata)[0]
    rows: list[dict[str, Any]] = []
    reviews: list[pd.DataFrame] = []
    if len(trial.arms) > 1:
        rows += _log_rank_tests(first, stratum, reviews)
        curve = trial.arm if censoring_by_arm else np.zeros_like(trial.arm)
        methods = ["cox"] if first_only else list(_TITLES)
        rows += _ratios(counted, first.cohort, model, stratum, curve, methods, reviews)
    rows.sort(key=lambda row: trial.arms.index(row["arm"]))
    tables = {
        "conventional": pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS),
        "first_events": _first_events(counted, first.cohort),
        "first_event_curves": kaplan_meier_table(first, model.confidence),
    }
    unseen = np.count_nonzero(trial.cohort.exit_time == 0)
    if unseen and len(trial.arms) > 1 and not first_only:
        message = f"Subjects without follow-up ({unseen}) are not in the negative binomial model."
        reviews.append(finding("conventional_no_follow_up", "note", message))
    return tables, combine(reviews)


def _counted(cohort: Cohort) -> Cohort:
    kept = cohort.event_weight > 0
    subject, time = cohort.event_subject[kept], cohort.event_time[kept]
    return Cohort.from_arrays(cohort.exit_time, cohort.terminal, subject, time, np.ones(len(time)))


def _to_first_event(cohort: Cohort) -> Cohort:
    """In these models a terminal event of the trial censors."""
    return replace(cohort, terminal=np.zeros_like(cohort.terminal)).to_first_event()


def _first_events(trial: Trial, first: Cohort) -> pd.DataFrame:
    def by_arm(subjects: Indices | Flags) -> Indices:
        return np.bincount(trial.arm[subjects], minlength=len(trial.arms))

    events, used = by_arm(trial.cohort.event_subject), by_arm(first.event_subject)
    return pd.DataFrame(
        {
            "arm": trial.arms,
            "subjects": np.bincount(trial.arm),
            "events": events,
            "first_events": used,
            "discarded": events - used,
            "discarded_percent": 100 * (events - used) / np.maximum(events, 1),
            "censored_by_terminal": by_arm(trial.cohort.terminal & ~first.terminal),
        }
    )


def _left_out(message: str) -> pd.DataFrame:
    return finding("conventional_not_estimable", "warning", message)


def _log_rank_tests(first: Trial, stratum: Indices, reviews: list[pd.DataFrame]) -> Iterator[dict[str, Any]]:
    time, failed = first.cohort.exit_time, first.cohort.terminal
    for code, arm in enumerate(first.arms[1:], start=1):
        pair = np.isin(first.arm, [0, code])
        test = log_rank(time[pair], failed[pair], np.sign(first.arm[pair]), stratum[pair])
        if test.df:
            labels = {"arm": arm, "method": "log_rank", "model": "unadjusted"}
            yield labels | {"chi_square": test.statistic, "p_value": test.p_value}
        else:
            message = (
                f"The log-rank test of arm {arm} is left out: no first event occurs while both it and arm "
                f"{first.arms[0]} are at risk{' in the same stratum' * bool(stratum.any())}, except where "
                "all who are at risk have one at once."
            )
            reviews.append(_left_out(message))


def _ratios(
    trial: Trial,
    first: Cohort,
    model: Model,
    stratum: Indices,
    curve: Indices,
    methods: list[str],
    reviews: list[pd.DataFrame],
) -> Iterator[dict[str, Any]]:
    if empty := [arm for code, arm in enumerate(trial.arms) if not first.terminal[trial.arm == code].any()]:
        reviews.append(_left_out(f"Arm {empty[0]} has no events, so no hazard ratio or rate ratio is given."))
        return
    strata, compared = strata_design(trial, model.strata), trial.arms[1:]
    fits: dict[str, Callable[[Floats], Rates]] = {
        "cox": lambda matrix: proportional_rates(first, matrix, stratum, robust=False),
        "lwyy": lambda matrix: proportional_rates(trial.cohort, matrix, stratum, robust=True),
        "negative_binomial": lambda matrix: negative_binomial(trial.cohort, matrix, strata.matrix),
        "ghosh_lin": lambda matrix: proportional_rates(
            trial.cohort, matrix, stratum, robust=True, curve=curve
        ),
    }
    designs = {name: _effects(one, strata) for name, one in model.designs(trial).items()}
    for method, (name, design) in product(methods, designs.items()):
        title = f"{name} {_TITLES[method]} model"
        try:
            if [term.kind for term in design.terms].count("arm") < len(compared):
                raise AnalysisError("the strata determine the arm, so none of them compares the arms.")
            rates = fits[method](design.matrix)
            _require_arms(rates, design, compared)
        except AnalysisError as error:
            reviews.append(_left_out(f"The {title} has no finite result and is left out: {error}"))
            continue
        if rates.unbounded.any():
            message = (
                f"In the {title}, {', '.join(compress(design.names, rates.unbounded))} has no finite, unique "
                "coefficient, as when a level has no events. The arms' ratios are finite, and are given."
            )
            reviews.append(finding("conventional_infinite_coefficient", "note", message))
        for code, arm in enumerate(compared):
            labels = {"arm": arm, "method": method, "model": name, "dispersion": rates.dispersion}
            yield labels | ratio_row(rates.coefficients[code], rates.se[code], model.confidence)


def _effects(design: Design, strata: Design) -> Design:
    """The arms and then the covariates, without those that the strata determine."""
    kept = without_redundant(strata + Design(design.matrix[:, 1:], design.terms[1:]))
    return Design(kept.matrix[:, len(strata.terms) :], kept.terms[len(strata.terms) :])


def _require_arms(rates: Rates, design: Design, compared: list[str]) -> None:
    if not (lost := list(compress(compared, rates.unbounded))):
        return
    cause = f"the data do not bound the ratio of arm {lost[0]}"
    if others := list(compress(design.names[len(compared) :], rates.unbounded[len(compared) :])):
        raise AnalysisError(f"{cause}, nor the effect of {', '.join(others)}. List fewer `covariates`.")
    raise AnalysisError(f"{cause}. One arm has no event that the model can compare with the other arm.")
