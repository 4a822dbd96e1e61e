"""Whether the data bear out what the estimates assume. The Python functions raise its warnings too."""

from pseudomcf.analyses.base import Regression, Tables, TableSpec
from pseudomcf.estimate.estimands import Estimand
from pseudomcf.infer.model.weights import review_weights, weights_table
from pseudomcf.infer.trial import Trial, targets
from pseudomcf.infer.warnings.assumptions import review_assumptions
from pseudomcf.infer.warnings.concentration import review_concentration
from pseudomcf.infer.warnings.default_bias import review_defaults, review_ties
from pseudomcf.infer.warnings.diagnostics import censoring_curves, censoring_test
from pseudomcf.review import combine

TITLE = "check the assumptions of"
TABLES = {
    "censoring_curves": TableSpec("Censoring in each arm", None),
    "censoring_test": TableSpec("Test that censoring is alike in the arms", None),
}


class Settings(Regression):
    estimand: Estimand


def run(trial: Trial, settings: Settings) -> Tables:
    estimator = settings.estimator(trial)
    reported = targets(settings.tau, [settings.estimand])
    reviews = [
        review_assumptions(estimator, reported, settings.model, list(trial.baseline.columns)),
        review_defaults(estimator, reported, settings.model),
        review_concentration(estimator, reported[0], settings.model),
    ]
    if settings.ties is None:
        reviews.append(review_ties(estimator, reported, settings.model))
    if settings.censoring_covariates:
        reviews.append(review_weights(weights_table(estimator, settings.tau), trial.time_unit))
    return {
        "censoring_curves": censoring_curves(trial),
        "censoring_test": censoring_test(trial, estimator.groups, max(settings.tau)),
        "review": combine(reviews),
    }
