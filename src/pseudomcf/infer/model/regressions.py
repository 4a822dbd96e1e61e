"""The regressions of a trial's pseudo-values on treatment and covariates."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pseudomcf import mention
from pseudomcf.errors import AnalysisError
from pseudomcf.infer.decisions.reported import reported_regression
from pseudomcf.infer.design import Design, Term, arm_design, covariate_design
from pseudomcf.infer.intervals import wald
from pseudomcf.infer.model.log_link import Variance
from pseudomcf.infer.model.pseudo_values import PseudoValues
from pseudomcf.infer.model.regression import Fit, Link, SeType
from pseudomcf.infer.model.standardization import standardized_means
from pseudomcf.infer.trial import Target, Trial, stack, target_name
from pseudomcf.wording import horizon


@dataclass(frozen=True)
class Model:
    covariates: tuple[str, ...] = ()
    standardize: bool = True
    link: Link = "identity"
    se: SeType = "hc3"
    confidence: float = 0.95
    strata: tuple[str, ...] = ()
    marginal: bool = False
    satterthwaite: bool = False
    variance: Variance | None = None  # None is the default, with a warning if that matters

    def fit(self, outcome: PseudoValues, design: Design, name: str, target: Target) -> Fit:
        return outcome.fit(design, self.link, name, target, self.variance)

    def covariate_design(self, trial: Trial) -> Design:
        return covariate_design(trial.baseline[list(self.covariates)], self.standardize)

    def designs(self, trial: Trial) -> dict[str, Design]:
        """The unadjusted model and, if there are covariates, the adjusted one."""
        designs = {"unadjusted": arm_design(trial.arm, trial.arms)}
        if self.covariates:
            designs["adjusted"] = designs["unadjusted"] + self.covariate_design(trial)
        return designs

    def reported(self, trial: Trial) -> tuple[str, Design]:
        name = reported_regression(self.covariates)
        return name, self.designs(trial)[name]


def regression_tables(
    trial: Trial, outcomes: Mapping[Target, PseudoValues], model: Model
) -> dict[str, pd.DataFrame]:
    """The tables coefficients, terms and adjusted_means, given each target's pseudo-values."""
    designs = model.designs(trial)
    reported = reported_regression(model.covariates)
    blocks = []
    means = []
    for target, outcome in outcomes.items():
        if model.link == "log":
            _require_logarithms(trial, outcome, target)
        fits = {name: model.fit(outcome, design, name, target) for name, design in designs.items()}
        table = pd.concat({name: one.table(model.confidence) for name, one in fits.items()}, names=["model"])
        blocks.append((target, table.reset_index("model").assign(link=model.link)))
        means.append((target, _adjusted_means(trial, fits[reported], designs[reported], reported, model)))
    terms = pd.DataFrame(designs[reported].terms, columns=Term._fields)
    return {"coefficients": stack(blocks), "terms": terms, "adjusted_means": stack(means)}


def _adjusted_means(trial: Trial, fitted: Fit, design: Design, name: str, model: Model) -> pd.DataFrame:
    """Under the log link, the intervals are those of the means' logarithms."""
    means, se = standardized_means(fitted, design, len(trial.arms), model.link, model.se)
    if model.link == "log":
        limits = wald(np.log(means), se / means, model.confidence, fitted.df)
        lower = np.exp(limits["lower"])
        upper = np.exp(limits["upper"])
    else:
        limits = wald(means, se, model.confidence, fitted.df)
        lower = limits["lower"]
        upper = limits["upper"]
    labels = {"arm": trial.arms, "subjects": np.bincount(trial.arm), "model": name, "se_type": model.se}
    return pd.DataFrame(labels | {"estimate": means, "se": se, "lower": lower, "upper": upper})


def _require_logarithms(trial: Trial, outcome: PseudoValues, target: Target) -> None:
    _, tau = target
    totals = np.bincount(trial.arm, outcome.values)
    for name, arm, total in zip(trial.arms, trial.by_arm, totals, strict=True):
        if arm.estimate(target).value == 0:
            raise AnalysisError(
                f"{mention.arm_opening(name)} has no events before {horizon(tau, trial.time_unit)}, "
                "so no ratio exists.",
                "For a difference, use `link: identity`.",
            )
        if total <= 0:
            raise AnalysisError(
                f"{mention.arm_opening(name)} has so few events that its pooled pseudo-values of the "
                f"{target_name(target, outcome.first_only, trial.time_unit)} have no positive mean, "
                "and so no logarithm.",
                "Set `within: [arm]`.",
            )
