"""A trial's follow-up as the conventional models see it. Every event of positive weight counts once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pseudomcf.arrays import Floats, Indices
from pseudomcf.config.analysis import RateModel
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.infer.conventional.negative_binomial import negative_binomial
from pseudomcf.infer.conventional.proportional import proportional_rates
from pseudomcf.infer.conventional.rates import Rates
from pseudomcf.infer.design import Design
from pseudomcf.infer.model.strata import strata_design
from pseudomcf.infer.trial import Trial


@dataclass(frozen=True)
class FollowUp:
    trial: Trial
    strata: Sequence[str]
    censoring_within: Sequence[str]  # the groups that share a curve of censoring, in Ghosh-Lin's model

    @cached_property
    def all_events(self) -> Cohort:
        cohort = self.trial.cohort
        kept = cohort.event_weight > 0
        subject = cohort.event_subject[kept]
        time = cohort.event_time[kept]
        return Cohort.from_arrays(cohort.exit_time, cohort.terminal, subject, time, np.ones(len(time)))

    @cached_property
    def first_events(self) -> Cohort:
        """Here a terminal event of the trial censors. So `terminal` comes to mean a first event."""
        cohort = self.all_events
        return replace(cohort, terminal=np.zeros_like(cohort.terminal)).to_first_event()

    @cached_property
    def stratum(self) -> Indices:
        return self.trial.codes(self.strata)

    @cached_property
    def stratum_indicators(self) -> Design:
        return strata_design(self.trial, self.strata)

    @cached_property
    def events_at_risk(self) -> Cohort:
        """Those that a rate counts."""
        return self.trial.gaps.at_risk_only(self.all_events)

    @cached_property
    def time_at_risk(self) -> Floats:
        return self.trial.gaps.time_at_risk(self.all_events)

    def fit(self, method: RateModel, matrix: Floats) -> Rates:
        if method == "cox":
            return proportional_rates(self.first_events, matrix, self.stratum, robust=False)
        if method == "negative_binomial":  # the one model without a baseline rate
            strata = self.stratum_indicators.matrix
            return negative_binomial(self.events_at_risk, self.time_at_risk, matrix, strata)
        if method == "lwyy":
            gaps = self.trial.gaps
            return proportional_rates(self.events_at_risk, matrix, self.stratum, robust=True, gaps=gaps)
        curve = self.trial.codes(self.censoring_within)
        return proportional_rates(self.all_events, matrix, self.stratum, robust=True, curve=curve)
