"""Tables of the censoring model, its weights, and each arm's weighted estimate."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pseudomcf import mention
from pseudomcf.estimate.censoring import censored_before
from pseudomcf.infer.intervals import wald
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator
from pseudomcf.infer.trial import Target, stack, targets
from pseudomcf.review import combine, findings
from pseudomcf.wording import horizon, listed

ALL_ARMS = "All arms"
LARGE_WEIGHT = 20.0
_BALANCE_TOLERANCE = 0.1


def weighting_tables(
    estimator: PseudoValueEstimator, taus: Sequence[float], confidence: float
) -> dict[str, pd.DataFrame]:
    return {
        "censoring_model": _model_table(estimator, taus, confidence),
        "censoring_weights": weights_table(estimator, taus),
        "weighted_arms": _arms_table(estimator, targets(taus), confidence),
    }


def _model_table(estimator: PseudoValueEstimator, taus: Sequence[float], confidence: float) -> pd.DataFrame:
    """Log hazard ratios of censoring, per unit of each term as recorded."""
    names = np.array(estimator.censoring_design.names, dtype=str)
    arms = np.array(estimator.trial.arms if estimator.options.censoring_by_arm else [ALL_ARMS])
    blocks = []
    for tau in taus:
        terms = estimator.weights(tau).terms
        model = estimator.weights(tau).model
        se = np.sqrt(np.diag(np.linalg.inv(model.information)))
        labels = {"tau": float(tau), "arm": arms[terms.block], "term": names[terms.covariate]}
        values = wald(model.coefficients / terms.spread, se / terms.spread, confidence)
        blocks.append(pd.DataFrame(labels | values).astype({"arm": "str", "term": "str"}))
    return pd.concat(blocks, ignore_index=True)


def weights_table(estimator: PseudoValueEstimator, taus: Sequence[float]) -> pd.DataFrame:
    """Each subject's weight at tau or at their exit, summed up by arm.

    Those not censored before tau stand for the whole arm, so their weights should add up to its size.
    Their effective number is Kish's, (sum of w)^2 / sum of w^2.
    """
    trial = estimator.trial
    rows: list[dict[str, Any]] = []
    for tau in taus:
        censored = censored_before(trial.cohort, tau)
        uncapped = estimator.weights(tau).uncapped_at_exit()
        weight = np.minimum(uncapped, estimator.options.cap)
        for code, arm in enumerate(trial.arms):
            own = trial.arm == code
            complete = weight[own & ~censored]
            rows.append(
                {
                    "tau": float(tau),
                    "arm": arm,
                    "subjects": own.sum(),
                    "censored": censored[own].sum(),
                    "median_weight": np.median(weight[own]),
                    "percentile_99": np.quantile(weight[own], 0.99),
                    "largest_weight": weight[own].max(),
                    "truncated": (uncapped > weight)[own].sum(),
                    "balance": complete.sum() / own.sum(),
                    "effective_subjects": complete.sum() ** 2 / (complete**2).sum(),
                }
            )
    return pd.DataFrame(rows)


def _arms_table(estimator: PseudoValueEstimator, wanted: Sequence[Target], confidence: float) -> pd.DataFrame:
    """The mean weighted pseudo-value of each arm, with the columns of `arms_table`."""
    trial = estimator.trial
    sizes = np.bincount(trial.arm)
    in_arm = trial.arm == np.arange(len(sizes))[:, None]  # (arms, n)
    averaging = in_arm / sizes[:, None]

    def block(target: Target) -> pd.DataFrame:
        outcome = estimator.at(target)
        assert outcome.through_weights is not None
        means = averaging @ outcome.values
        parts = averaging * (outcome.values - means[trial.arm]) + outcome.through_weights(averaging)
        columns = wald(means, np.linalg.norm(parts, axis=1), confidence)
        return pd.DataFrame({"arm": trial.arms, "subjects": sizes} | columns).drop(columns="p_value")

    return stack((target, block(target)) for target in wanted)


def review_weights(table: pd.DataFrame, time_unit: str) -> pd.DataFrame:
    """Warnings from the table censoring_weights: a row for each arm and tau, with one message for a tau."""
    reviews = []
    for tau in table["tau"].unique():
        arms = table[table["tau"] == tau]
        when = f"At {horizon(tau, time_unit)}"
        reviews += [_large_weights(arms, when), _unbalanced_weights(arms, when)]
    return combine(reviews)


def _large_weights(arms: pd.DataFrame, when: str) -> pd.DataFrame:
    large = arms[arms["largest_weight"] > LARGE_WEIGHT]
    if large.empty:
        return combine([])
    where = listed(map(mention.arm_phrase, large["arm"]))
    fact = (
        f"{when}, a censoring weight exceeds {LARGE_WEIGHT:g} in {where}, so a few "
        "subjects may decide the result."
    )
    remedy = "See how it changes with `max_censoring_weight` or a smaller tau."
    return findings("large_censoring_weight", "warning", fact, large, remedy=remedy)


def _unbalanced_weights(arms: pd.DataFrame, when: str) -> pd.DataFrame:
    off = arms[(arms["balance"] - 1).abs() > _BALANCE_TOLERANCE]
    if off.empty:
        return combine([])
    shares = [
        f"{row['balance']:.0%} of the size of {mention.arm_phrase(row['arm'])}"
        for row in off.to_dict("records")
    ]
    fact = (
        f"{when}, the weights of the uncensored add up to {listed(shares)}. The censoring model fits badly, "
        "or the weights are truncated too far."
    )
    remedy = "Check `censoring_covariates` and `max_censoring_weight`."
    return findings("unbalanced_censoring_weights", "warning", fact, off, remedy=remedy)
