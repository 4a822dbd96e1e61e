"""A conventional model as an analysis's own result: its tables, and its warnings."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pseudomcf import mention
from pseudomcf.config.analysis import RateModel
from pseudomcf.errors import AnalysisError
from pseudomcf.infer.conventional.follow_up import FollowUp
from pseudomcf.infer.conventional.ratios import Ratios, fit_ratios, model_title, review_follow_up
from pseudomcf.infer.design import Term
from pseudomcf.infer.model.regression import require_estimable
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.trial import require_contrast
from pseudomcf.infer.warnings.assumptions import FEW_WITH_EVENTS
from pseudomcf.infer.warnings.diagnostics import POOLING_ALPHA, censoring_test
from pseudomcf.labels import ARM
from pseudomcf.review import combine, finding
from pseudomcf.wording import listed


def reported_ratios(follow_up: FollowUp, method: RateModel, model: Model) -> Ratios:
    """Adjusted, if there are covariates."""
    require_contrast(follow_up.trial, "method")
    name, design = model.reported(follow_up.trial)
    require_estimable(design.matrix, design.names)
    try:
        return fit_ratios(follow_up, method, name, design)
    except AnalysisError as error:
        fact = f"The {model_title(method, name)} has no finite result: {error.marked}"
        raise AnalysisError(fact, error.remedy) from None


def rate_model_tables(follow_up: FollowUp, method: RateModel, model: Model) -> dict[str, pd.DataFrame]:
    """The tables model_ratios and model_terms, and the review. An arm without a ratio has a `problem`."""
    ratios = reported_ratios(follow_up, method, model)
    title = model_title(method, ratios.model)
    problems = {
        arm: f"The {title} leaves out one ratio: {why.marked}" for arm, why in ratios.problems.items()
    }
    table = pd.DataFrame(ratios.rows(model.confidence))
    table["problem"] = table["arm"].map(problems).map(mention.resolved, na_action="ignore").astype("str")

    reviews = [
        finding("conventional_not_estimable", "warning", problems[arm], remedy=why.remedy)
        for arm, why in ratios.problems.items()
    ]
    reviews += [ratios.notes(), review_follow_up(follow_up, [method]), *_few_events(follow_up)]
    if method == "ghosh_lin":
        reviews += _pooled_censoring(follow_up)

    _, design = model.reported(follow_up.trial)
    terms = pd.DataFrame(design.terms, columns=Term._fields)
    return {"model_ratios": table, "model_terms": terms, "review": combine(reviews)}


def _few_events(follow_up: FollowUp) -> Iterator[pd.DataFrame]:
    trial = follow_up.trial
    counts = np.bincount(trial.arm[follow_up.first_events.terminal], minlength=len(trial.arms))
    few = [
        f"{mention.arm_phrase(arm)} ({count})"
        for arm, count in zip(trial.arms, counts, strict=True)
        if 0 < count < FEW_WITH_EVENTS
    ]
    if few:
        fact = (
            f"Fewer than {FEW_WITH_EVENTS} subjects have an event in {listed(few)}, so intervals and "
            "p-values are unreliable."
        )
        yield finding("few_events", "warning", fact)


def _pooled_censoring(follow_up: FollowUp) -> Iterator[pd.DataFrame]:
    """Only the dead have weights, so without them the curve of censoring plays no part."""
    trial = follow_up.trial
    if ARM in follow_up.censoring_within or not trial.cohort.terminal.any():
        return
    groups = trial.groups(follow_up.censoring_within)
    if censoring_test(trial, groups, trial.cohort.times[-1])["unsafe"].any():
        fact = (
            f"Censoring differs between arms (log-rank p < {POOLING_ALPHA:g}), so the Ghosh-Lin model, whose "
            "weights pool the arms, may be biased."
        )
        yield finding("censoring_differs", "warning", fact, remedy="Set `within: [arm]`.")
