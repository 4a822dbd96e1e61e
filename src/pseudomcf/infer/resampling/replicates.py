"""Every method's estimate in one resample or relabelling of a trial, by reweighting its sorted cohort."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pseudomcf.arrays import Floats, Indices
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.censoring import CensoringTerms, CensoringWeights, censoring_sets
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.estimate.counting import RiskTable, risk_table
from pseudomcf.estimate.estimands import point_estimate, time_kernel
from pseudomcf.estimate.pseudo import influence, pseudo_values
from pseudomcf.infer.contrasts import ArmEstimate, augmented_difference
from pseudomcf.infer.design import Design, arm_design, covariate_design, without_redundant
from pseudomcf.infer.model.log_link import Variance
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator
from pseudomcf.infer.model.regression import Link, fit
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.model.standardization import arm_means, marginal_covariates, marginal_design
from pseudomcf.infer.model.strata import Strata, strata_design, stratum_codes
from pseudomcf.infer.trial import Target
from pseudomcf.labels import ARM
from pseudomcf.units import SAME_TIME

Key = tuple[int, str, str]  # arm, method, and scale: "estimate", "difference" or "log_ratio"


@dataclass
class Replicate:
    """A value is absent or NaN if its method fails. A log ratio is infinite if one arm has no events."""

    values: dict[Key, float] = field(default_factory=dict)
    short: bool = False  # some curve ends in censoring before tau, and is carried forward level
    empty: bool = False  # some arm has no events before tau


class _Sample(NamedTuple):
    arm: Indices  # (n,) of the trial's subjects
    rows: Indices  # (n,) the subjects drawn
    multiplicity: Floats  # (n,)
    tables: list[RiskTable]  # of each arm


class Replicator:
    def __init__(
        self, estimator: PseudoValueEstimator, target: Target, model: Model, regressions: bool = True
    ) -> None:
        """Without `regressions`, only the methods that need no pseudo-values are repeated."""
        self.estimator, self.target, self.model, self.regressions = estimator, target, model, regressions
        self.trial = trial = estimator.trial
        self.tau = target[1]
        if model.strata:
            Strata.of(trial, model.strata).by_cell(target)  # refuses strata without an estimate
        self.kernel = time_kernel(trial.cohort.times, *target)
        self.stratum = stratum_codes(trial, model.strata)[0]
        self.stratum_weights = np.bincount(self.stratum) / len(self.stratum)
        self.covariates = covariate_design(trial.baseline[list(model.covariates)])
        self.marginal = marginal_covariates(strata_design(trial, model.strata), self.covariates)
        self.within = trial.codes([name for name in estimator.options.grouping if name != ARM])

    def __call__(self, arm: Indices, rows: Indices) -> Replicate:
        """The estimates if the subjects `rows` were drawn, and subject i were in arm `arm[i]`."""
        found, arms = Replicate(), range(len(self.trial.arms))
        sample = self._sample(arm, rows, found)
        means = [point_estimate(table, self.kernel) for table in sample.tables]
        found.empty = min(means) == 0
        found.values |= _contrasts("nonparametric", means)
        if self.model.strata:
            found.values |= _contrasts("stratified", [self._stratified(sample, code, found) for code in arms])
        if self.covariates.terms and len(arms) > 1:
            found.values |= self._augmented(sample, means)
        if self.regressions:
            found.values |= self._regressions(sample, found)
        return found

    def reported(self, rows: Indices) -> tuple[list[float], list[RiskTable], bool]:
        """Just the reported regression's effect of each other arm, with the arms' tables and `short`."""
        found = Replicate()
        sample = self._sample(self.trial.arm, rows, found)
        values = dict(self._regressions(sample, found))
        method = "adjusted" if self.covariates.terms else "unadjusted"
        effects = [values.get((code, method, self._scale), np.nan) for code in range(1, len(sample.tables))]
        return effects, sample.tables, found.short

    @property
    def _scale(self) -> str:
        return "log_ratio" if self.model.link == "log" else "difference"

    @property
    def _cohort(self) -> Cohort:
        return self.trial.cohort

    def _sample(self, arm: Indices, rows: Indices, found: Replicate) -> _Sample:
        multiplicity = np.bincount(rows, minlength=len(arm)).astype(np.float64)
        tables = [self._table(multiplicity * (arm == code), found) for code in range(len(self.trial.arms))]
        return _Sample(arm, rows, multiplicity, tables)

    def _table(self, multiplicity: Floats, found: Replicate) -> RiskTable:
        table = risk_table(self._cohort, multiplicity)
        last = np.count_nonzero(table.at_risk) - 1
        if self._cohort.times[last] * SAME_TIME < self.tau and table.deaths[last] < table.at_risk[last]:
            found.short = True
        return table

    def _stratified(self, sample: _Sample, code: int, found: Replicate) -> float:
        own = sample.multiplicity * (sample.arm == code)
        tables = [self._table(own * (self.stratum == one), found) for one in range(len(self.stratum_weights))]
        return float(self.stratum_weights @ [point_estimate(table, self.kernel) for table in tables])

    def _augmented(self, sample: _Sample, means: list[float]) -> Iterator[tuple[Key, float]]:
        drawn = [sample.rows[sample.arm[sample.rows] == code] for code in range(len(means))]
        arms = [
            ArmEstimate(mean, influence(self._cohort, table, self.kernel)[rows])
            for mean, table, rows in zip(means, sample.tables, drawn, strict=True)
        ]
        for code in range(1, len(arms)):
            matrices = self.covariates.matrix[drawn[code]], self.covariates.matrix[drawn[0]]
            yield (
                (code, "augmentation", "difference"),
                augmented_difference(arms[code], arms[0], *matrices).value,
            )
            log_ratio = _log_ratio(means[code], means[0])
            if np.isfinite(log_ratio):
                log_ratio = augmented_difference(arms[code].log(), arms[0].log(), *matrices).value
            yield (code, "augmentation", "log_ratio"), log_ratio

    def _pseudo_values(self, sample: _Sample, found: Replicate) -> Floats:
        options, cohort = self.estimator.options, self._cohort
        group = self.within * len(self.trial.arms) + (sample.arm if ARM in options.grouping else 0)
        values = np.zeros(cohort.size)
        for code in np.flatnonzero(np.bincount(group[sample.rows])):
            members = group == code
            is_arm = options.grouping == [ARM]
            table = sample.tables[code] if is_arm else self._table(sample.multiplicity * members, found)
            if not options.censoring_covariates:
                values[members] = pseudo_values(cohort, table, self.kernel, options.method)[members]
        if options.censoring_covariates:
            sets, blocks = (
                censoring_sets(cohort, group, self.tau),
                self.estimator.censoring_blocks(sample.arm),
            )
            terms = CensoringTerms.of(
                self.estimator.censoring_design.matrix, blocks, sets, sample.multiplicity
            )
            weights = CensoringWeights.fit(cohort, sets, terms, options.cap, sample.multiplicity)
            values = weights.pseudo_values(self.kernel)
        return values[sample.rows]

    def _regressions(self, sample: _Sample, found: Replicate) -> Iterator[tuple[Key, float]]:
        """A method that fails yields nothing."""
        try:
            outcome = self._pseudo_values(sample, found)
        except AnalysisError:
            return
        rows, count = sample.rows, len(self.trial.arms)
        arms = arm_design(sample.arm[rows], self.trial.arms)
        means = np.bincount(sample.arm[rows], outcome) / np.bincount(sample.arm[rows])
        scale = self._scale
        shown = {scale, "estimate"} if self.estimator.options.censoring_covariates else {scale}
        yield from (item for item in _contrasts("unadjusted", means.tolist()) if item[0][2] in shown)
        if self.covariates.terms and count > 1:
            design = arms + Design(self.covariates.matrix[rows], self.covariates.terms)
            if (
                estimate := _coefficients(outcome, design, count, self.model.link, self.model.variance)
            ) is not None:
                yield from (((code, "adjusted", scale), float(estimate[code])) for code in range(1, count))
        if self.model.marginal:
            design = marginal_design(arms, Design(self.marginal.matrix[rows], self.marginal.terms))
            if (estimate := _coefficients(outcome, design, count, "identity")) is not None:
                contrasts = _contrasts("marginal", arm_means(estimate, count).tolist())
                yield from (item for item in contrasts if item[0][2] != "estimate")


def _coefficients(
    outcome: Floats, design: Design, arms: int, link: Link, variance: Variance | None = None
) -> Floats | None:
    """A resample may lack a covariate's level. That does no harm while the arms' terms stay estimable."""
    estimate, _, rank, _ = np.linalg.lstsq(design.matrix, outcome, rcond=1e-9)
    if rank < len(design.terms):
        kept = np.linalg.matrix_rank(np.delete(design.matrix, np.s_[1:arms], axis=1), rtol=1e-9)
        if kept + arms - 1 > rank:
            return None
        design = without_redundant(design)
        estimate = np.linalg.lstsq(design.matrix, outcome)[0]
    if link == "identity":
        return np.asarray(estimate)
    try:
        return fit(outcome, design.matrix, design.names, link, variance).estimate
    except AnalysisError:
        return None


def _contrasts(method: str, means: list[float]) -> Iterator[tuple[Key, float]]:
    for code, mean in enumerate(means):
        yield (code, method, "estimate"), mean
        if code:
            yield (code, method, "difference"), mean - means[0]
            yield (code, method, "log_ratio"), _log_ratio(mean, means[0])


def _log_ratio(treated: float, control: float) -> float:
    if treated > 0 and control > 0:
        return float(np.log(treated / control))
    return np.inf if treated > 0 else -np.inf if control > 0 else np.nan
