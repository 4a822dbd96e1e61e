"""Treatment effects by subgroup, their interaction tests, and their shrinkage estimates.

Each variable has one regression of the pseudo-values. For a subject of arm a and level l,

    link(mean) = intercept + arm_a + level_l + interaction_al + other covariates

where the terms of the reference arm and of the first level are 0. The effect of arm a at level l is
arm_a + interaction_al. The interaction test is Wald's, that interaction_al is 0 at every level.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pseudomcf import mention
from pseudomcf.arrays import Floats, Indices
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.estimands import time_kernel
from pseudomcf.infer.design import (
    Design,
    arm_design,
    as_labels,
    covariate_design,
    indicators,
    interaction,
    level_codes,
    without_redundant,
)
from pseudomcf.infer.further.shrinkage import shrink
from pseudomcf.infer.intervals import effect_columns, joint_test
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator
from pseudomcf.infer.model.regression import Fit
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.model.strata import require_each_cell
from pseudomcf.infer.trial import Target, Trial, require_contrast, stack
from pseudomcf.labels import how_to_merge
from pseudomcf.review import combine, finding
from pseudomcf.wording import horizon

_MOST_LEVELS = 50
_FEW_WITH_EVENTS = 5
_ROUNDING = 1e-7  # a standard error below this share of the largest is 0


@dataclass(frozen=True)
class _Variable:
    name: str
    codes: Indices
    levels: list[str]
    sizes: Indices  # (arms, levels)
    design: Design  # intercept and arms, levels, arms by levels, then the other covariates

    @classmethod
    def of(cls, trial: Trial, name: str, model: Model) -> Self:
        codes, levels = level_codes(name, as_labels(trial.baseline[name]))
        if not 2 <= len(levels) <= _MOST_LEVELS:
            raise AnalysisError(
                f"For subgroups, {mention.column(name)} needs 2 to {_MOST_LEVELS} levels "
                f"and has {len(levels)}.",
                f"Remove it from `subgroups`. To bin a measurement, put `NEW: {{bin: {name}, "
                "breaks: [...]}` under `subjects.derived`.",
            )
        advice = f"Merge that level with another, or remove {name} from `subgroups`.{how_to_merge(name)}"
        subgroups = [mention.level_phrase(name, level) for level in levels]
        sizes = require_each_cell(trial, codes, subgroups, 2, advice)

        intercept_and_arms = arm_design(trial.arm, trial.arms)
        arm_terms = Design(intercept_and_arms.matrix[:, 1:], intercept_and_arms.terms[1:])
        level_terms = indicators(name, "level", codes, levels)
        others = [other for other in model.covariates if other != name]
        covariates = covariate_design(trial.baseline[others], model.standardize)
        design = intercept_and_arms + level_terms + interaction(arm_terms, level_terms) + covariates
        return cls(name, codes, levels, sizes, without_redundant(design))

    def interaction_columns(self, arm: int) -> Indices:
        """The design's columns for an arm at each level but the first."""
        later_levels = len(self.levels) - 1
        main_effects = len(self.sizes) + later_levels
        earlier_arms = (arm - 1) * later_levels
        return main_effects + earlier_arms + np.arange(later_levels)

    def contrasts(self, arm: int) -> Floats:
        """A row for each level, which takes the coefficients to the arm's effect there."""
        matrix = np.zeros((len(self.levels), len(self.design.terms)))
        matrix[:, arm] = 1
        later_levels = np.arange(1, len(self.levels))
        matrix[later_levels, self.interaction_columns(arm)] = 1
        return matrix

    def with_events(self, trial: Trial, target: Target) -> Indices:
        """The subjects of each arm and level who have an event that counts."""
        cohort = trial.cohort
        counts = time_kernel(cohort.event_time, *target) * cohort.event_weight > 0
        subjects = np.unique(cohort.event_subject[counts])
        cell = trial.arm * len(self.levels) + self.codes  # flat positions in (arms, levels)
        return np.bincount(cell[subjects], minlength=self.sizes.size).reshape(self.sizes.shape)


def subgroup_tables(
    estimator: PseudoValueEstimator,
    wanted: Sequence[Target],
    model: Model,
    names: Sequence[str],
    shrinkage_scale: float | None,
) -> dict[str, pd.DataFrame]:
    """The tables subgroups and subgroup_coefficients, from one model for each variable and target.

    Without a `shrinkage_scale`, nothing is shrunk.
    """
    trial = estimator.trial
    require_contrast(trial, "subgroups")
    variables = [_Variable.of(trial, name, model) for name in names]
    effects = []
    coefficients = []
    for target in wanted:
        outcome = estimator.at(target)
        # A difference spreads in proportion to the outcome's size; a log ratio has no unit.
        prior_scale = shrinkage_scale
        if prior_scale is not None and model.link != "log":
            prior_scale *= float(outcome.values.mean())
        for variable in variables:
            with_events = variable.with_events(trial, target)
            if model.link == "log":
                _require_events(trial, variable, with_events, target)
            fitted = model.fit(outcome, variable.design, f"{mention.column(variable.name)} subgroup", target)
            blocks = _effects(trial, variable, with_events, fitted, model, prior_scale)
            effects += [(target, block) for block in blocks]
            table = fitted.table(model.confidence, [model.se])
            table.insert(0, "variable", variable.name)
            coefficients.append((target, table))
    return {"subgroups": stack(iter(effects)), "subgroup_coefficients": stack(iter(coefficients))}


def _require_events(trial: Trial, variable: _Variable, with_events: Indices, target: Target) -> None:
    if not with_events.all():
        arm, level = np.argwhere(with_events == 0)[0]
        subgroup = mention.level_phrase(variable.name, variable.levels[level])
        raise AnalysisError(
            f"{mention.arm_opening(trial.arms[arm])} has no events before "
            f"{horizon(target[1], trial.time_unit)} in the subgroup {subgroup}, so it has no ratio there.",
            "Merge levels, or use `link: identity`." + how_to_merge(variable.name),
        )


def _effects(
    trial: Trial,
    variable: _Variable,
    with_events: Indices,
    fitted: Fit,
    model: Model,
    prior_scale: float | None,
) -> Iterator[pd.DataFrame]:
    """A block for each arm but the reference, with a row for each level."""
    covariance = fitted.covariance(model.se)
    ratio = model.link == "log"
    for arm in range(1, len(trial.arms)):
        contrasts = variable.contrasts(arm)
        effect = contrasts @ fitted.estimate
        effect_covariance = contrasts @ covariance @ contrasts.T
        se = np.sqrt(np.maximum(np.diag(effect_covariance), 0.0))
        se[se < _ROUNDING * se.max()] = 0.0

        columns = variable.interaction_columns(arm)
        test = joint_test(fitted.estimate[columns], covariance[np.ix_(columns, columns)], fitted.df)

        labels = {
            "arm": trial.arms[arm],
            "variable": variable.name,
            "level": variable.levels,
            "subjects": variable.sizes[arm],
            "reference_subjects": variable.sizes[0],
            "with_events": with_events[arm],
            "reference_with_events": with_events[0],
            "se_type": model.se,
        }
        yield pd.DataFrame(
            labels
            | effect_columns(effect, se, ratio, model.confidence, fitted.df)
            | {f"interaction_{name}": value for name, value in test.items()}
            | _shrunk_columns(effect, effect_covariance, prior_scale, model)
        )


def _shrunk_columns(
    effect: Floats, covariance: Floats, prior_scale: float | None, model: Model
) -> dict[str, Floats | float]:
    if prior_scale is None:
        return {}
    shrunk = shrink(effect, covariance, prior_scale, model.confidence)
    if model.link == "log":
        shrunk |= {name: np.exp(shrunk[name]) for name in ("estimate", "lower", "upper")}
    return {**{f"shrunk_{name}": values for name, values in shrunk.items()}, "prior_scale": prior_scale}


def review_subgroups(table: pd.DataFrame) -> pd.DataFrame:
    """A warning for each variable with a level too thin for its interval, at the table's first target."""
    first = table.iloc[0]
    at_first_target = (table["estimand"] == first["estimand"]) & (table["tau"] == first["tau"])
    fewest_with_events = table[["with_events", "reference_with_events"]].min(axis=1)
    thin = table[at_first_target & (fewest_with_events < _FEW_WITH_EVENTS)]
    return combine(_thin(str(name), rows) for name, rows in thin.groupby("variable", sort=False))


def _thin(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    levels = ", ".join(mention.level(name, level) for level in rows["level"].unique())
    fact = (
        f"In the subgroups of {mention.column(name)} ({levels}), an arm has fewer than "
        f"{_FEW_WITH_EVENTS} subjects with events, so their results are unreliable."
    )
    return finding("thin_subgroup", "warning", fact)
