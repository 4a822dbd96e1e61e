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
from pseudomcf.infer.decisions.reported import reported_regression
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

_RANK_TOLERANCE = 1e-9


class Key(NamedTuple):
    arm: int
    method: str
    scale: str  # "estimate", "difference" or "log_ratio"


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
    """Repeats a trial's analysis at one target. What no resample changes is prepared once."""

    def __init__(
        self, estimator: PseudoValueEstimator, target: Target, model: Model, regressions: bool = True
    ) -> None:
        """Without `regressions`, only the methods that need no pseudo-values are repeated."""
        trial = estimator.trial
        self.trial = trial
        self.estimator = estimator
        self.target = target
        self.model = model
        self.regressions = regressions
        self.tau = target[1]
        self.has_stratified = bool(model.strata) and not Strata.of(trial, model.strata).short_of(self.tau)
        self.kernel = time_kernel(trial.cohort.times, *target)
        self.stratum = stratum_codes(trial, model.strata)[0]
        self.stratum_weights = np.bincount(self.stratum) / len(self.stratum)
        self.covariates = covariate_design(trial.baseline[list(model.covariates)])
        self.marginal = marginal_covariates(strata_design(trial, model.strata), self.covariates)
        self.within = trial.codes([name for name in estimator.options.grouping if name != ARM])

    def __call__(self, arm: Indices, rows: Indices) -> Replicate:
        """The estimates if the subjects `rows` were drawn, and subject i were in arm `arm[i]`."""
        found = Replicate()
        arms = range(len(self.trial.arms))
        sample = self._sample(arm, rows, found)
        means = [point_estimate(table, self.kernel) for table in sample.tables]
        found.empty = min(means) == 0
        found.values |= _contrasts("nonparametric", means)
        if self.has_stratified:
            stratified = [self._stratified(sample, code, found) for code in arms]
            found.values |= _contrasts("stratified", stratified)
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
        method = reported_regression(self.covariates.terms)
        keys = [Key(code, method, self._scale) for code in range(1, len(self.trial.arms))]
        effects = [values.get(key, np.nan) for key in keys]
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
        """The risk table of the subjects so counted. It marks `found` as short if the curve is."""
        table = risk_table(self._cohort, multiplicity)
        last = np.count_nonzero(table.at_risk) - 1  # the last time with anyone at risk, as that number falls
        ends_before_tau = self._cohort.times[last] * SAME_TIME < self.tau
        ends_in_censoring = table.deaths[last] < table.at_risk[last]
        if ends_before_tau and ends_in_censoring:
            found.short = True
        return table

    def _stratified(self, sample: _Sample, code: int, found: Replicate) -> float:
        """The mean of an arm's estimates in the strata, weighted by the strata's shares of the trial."""
        in_arm = sample.multiplicity * (sample.arm == code)
        estimates = []
        for stratum in range(len(self.stratum_weights)):
            table = self._table(in_arm * (self.stratum == stratum), found)
            estimates.append(point_estimate(table, self.kernel))
        return float(self.stratum_weights @ estimates)

    def _augmented(self, sample: _Sample, means: list[float]) -> Iterator[tuple[Key, float]]:
        arms = []
        covariates = []
        for code, table in enumerate(sample.tables):
            drawn = sample.rows[sample.arm[sample.rows] == code]
            arms.append(ArmEstimate(means[code], influence(self._cohort, table, self.kernel)[drawn]))
            covariates.append(self.covariates.matrix[drawn])

        for code in range(1, len(arms)):
            matrices = (covariates[code], covariates[0])
            difference = augmented_difference(arms[code], arms[0], *matrices).value
            yield Key(code, "augmentation", "difference"), difference
            log_ratio = _log_ratio(means[code], means[0])
            if np.isfinite(log_ratio):
                log_ratio = augmented_difference(arms[code].log(), arms[0].log(), *matrices).value
            yield Key(code, "augmentation", "log_ratio"), log_ratio

    def _pseudo_values(self, sample: _Sample, found: Replicate) -> Floats:
        """Of the subjects drawn, computed afresh within each group."""
        options = self.estimator.options
        group = self.within * len(self.trial.arms)
        if ARM in options.grouping:
            group += sample.arm
        tables = self._group_tables(sample, group, found)  # with weights too, to find short curves
        if options.censoring_covariates:
            return self._weighted_pseudo_values(sample, group)[sample.rows]

        values = np.zeros(self._cohort.size)
        for code, table in tables.items():
            members = group == code
            values[members] = pseudo_values(self._cohort, table, self.kernel, options.method)[members]
        return values[sample.rows]

    def _group_tables(self, sample: _Sample, group: Indices, found: Replicate) -> dict[int, RiskTable]:
        """Of each group from which someone was drawn."""
        drawn = np.flatnonzero(np.bincount(group[sample.rows])).tolist()
        if self.estimator.options.grouping == [ARM]:
            return {code: sample.tables[code] for code in drawn}
        return {code: self._table(sample.multiplicity * (group == code), found) for code in drawn}

    def _weighted_pseudo_values(self, sample: _Sample, group: Indices) -> Floats:
        """Of all the trial's subjects, with the model of censoring fitted to the sample."""
        estimator = self.estimator
        sets = censoring_sets(self._cohort, group, self.tau)
        blocks = estimator.censoring_blocks(sample.arm)
        terms = CensoringTerms.of(estimator.censoring_design.matrix, blocks, sets, sample.multiplicity)
        weights = CensoringWeights.fit(self._cohort, sets, terms, estimator.options.cap, sample.multiplicity)
        return weights.pseudo_values(self.kernel)

    def _regressions(self, sample: _Sample, found: Replicate) -> Iterator[tuple[Key, float]]:
        """A method that fails yields nothing."""
        try:
            outcome = self._pseudo_values(sample, found)
        except AnalysisError:
            return
        arm = sample.arm[sample.rows]
        arms = arm_design(arm, self.trial.arms)
        yield from self._unadjusted(outcome, arm)
        if self.covariates.terms and len(self.trial.arms) > 1:
            yield from self._adjusted(outcome, arms, sample.rows)
        if self.model.marginal:
            yield from self._marginal(outcome, arms, sample.rows)

    def _unadjusted(self, outcome: Floats, arm: Indices) -> Iterator[tuple[Key, float]]:
        """A regression on the arm alone fits each arm's mean pseudo-value, under either link."""
        means = np.bincount(arm, outcome) / np.bincount(arm)
        scales = {self._scale}
        if self.estimator.options.censoring_covariates:
            scales.add("estimate")
        for key, value in _contrasts("unadjusted", means.tolist()):
            if key.scale in scales:
                yield key, value

    def _adjusted(self, outcome: Floats, arms: Design, rows: Indices) -> Iterator[tuple[Key, float]]:
        count = len(self.trial.arms)
        design = arms + Design(self.covariates.matrix[rows], self.covariates.terms)
        estimate = _coefficients(outcome, design, count, self.model.link, self.model.variance)
        if estimate is None:
            return
        for code in range(1, count):
            yield Key(code, "adjusted", self._scale), float(estimate[code])

    def _marginal(self, outcome: Floats, arms: Design, rows: Indices) -> Iterator[tuple[Key, float]]:
        count = len(self.trial.arms)
        design = marginal_design(arms, Design(self.marginal.matrix[rows], self.marginal.terms))
        estimate = _coefficients(outcome, design, count, "identity")
        if estimate is None:
            return
        for key, value in _contrasts("marginal", arm_means(estimate, count).tolist()):
            if key.scale != "estimate":
                yield key, value


def _coefficients(
    outcome: Floats, design: Design, arms: int, link: Link, variance: Variance | None = None
) -> Floats | None:
    """A resample may lack a covariate's level. That does no harm while the arms' terms stay estimable."""
    estimate, _, rank, _ = np.linalg.lstsq(design.matrix, outcome, rcond=_RANK_TOLERANCE)
    if rank < len(design.terms):
        # They are estimable if each of them adds one to the rank.
        other_terms = np.delete(design.matrix, np.s_[1:arms], axis=1)
        added_by_arms = rank - np.linalg.matrix_rank(other_terms, rtol=_RANK_TOLERANCE)
        if added_by_arms < arms - 1:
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
        yield Key(code, method, "estimate"), mean
        if code > 0:
            yield Key(code, method, "difference"), mean - means[0]
            yield Key(code, method, "log_ratio"), _log_ratio(mean, means[0])


def _log_ratio(treated: float, control: float) -> float:
    if treated > 0 and control > 0:
        return float(np.log(treated / control))
    if treated > 0:
        return np.inf
    if control > 0:
        return -np.inf
    return np.nan
