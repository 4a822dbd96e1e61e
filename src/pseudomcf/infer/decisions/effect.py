"""The effect that an analysis reports, in the form that a test against a margin or over looks needs."""

from dataclasses import dataclass

from pseudomcf.arrays import Floats
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator
from pseudomcf.infer.model.regression import Link
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.trial import Target


@dataclass(frozen=True)
class ReportedEffect:
    """Each other arm against the reference, on the scale of `link`. NaN where an arm has no estimate."""

    value: Floats  # (arms - 1,)
    se: Floats  # (arms - 1,)
    df: float  # infinite for a normal statistic
    link: Link
    parts: Floats  # (arms - 1, subjects): of the error, so that their squares sum to the robust variance


def reported_effect(estimator: PseudoValueEstimator, target: Target, model: Model) -> ReportedEffect:
    trial = estimator.trial
    name, design = model.reported(trial)
    fitted = model.fit(estimator.at(target), design, name, target)
    arm_terms = slice(1, len(trial.arms))  # they follow the intercept
    robust_se = "hc3" if model.se == "model" else model.se
    return ReportedEffect(
        value=fitted.estimate[arm_terms],
        se=fitted.se(model.se)[arm_terms],
        df=fitted.df,
        link=model.link,
        parts=fitted.contributions(robust_se)[arm_terms],
    )
