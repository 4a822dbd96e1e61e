"""A trial as the estimators see it: arms, groups, and the truncation times that they support."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from pseudomcf import mention
from pseudomcf.arrays import Floats, Indices
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.cohort import Cohort, Ties
from pseudomcf.estimate.counting import RiskTable, risk_table
from pseudomcf.estimate.estimands import ESTIMANDS, Estimand, largest_tau, point_estimate, time_kernel
from pseudomcf.estimate.gaps import Gaps
from pseudomcf.estimate.pseudo import Method, influence, jackknife
from pseudomcf.infer.contrasts import ArmEstimate
from pseudomcf.infer.design import as_labels
from pseudomcf.labels import ARM
from pseudomcf.units import SAME_TIME, rounded_down
from pseudomcf.wording import estimand_abbreviation, horizon

Target = tuple[Estimand, float]


def targets(taus: Iterable[float], estimands: Iterable[Estimand] = ESTIMANDS) -> list[Target]:
    return [(estimand, float(tau)) for estimand in estimands for tau in taus]


def target_name(target: Target, first_only: bool, time_unit: str) -> str:
    """For a message, such as `AUMCF at 3 years`."""
    estimand, tau = target
    time = horizon(tau, time_unit) if time_unit else f"{tau:g}"
    return f"{estimand_abbreviation(estimand, first_only)} at {time}"


@dataclass(frozen=True)
class Group:
    """Some of a trial's subjects, estimated by themselves."""

    name: str  # as facts mention it
    members: Indices
    cohort: Cohort
    time_unit: str = ""  # for messages, if known
    _latest: dict[Target, ArmEstimate] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def table(self) -> RiskTable:
        return risk_table(self.cohort)

    def reaches(self, tau: float) -> bool:
        """Whether its curve is known at tau."""
        return tau <= largest_tau(self.cohort) * SAME_TIME

    def estimate(self, target: Target) -> ArmEstimate:
        """The latest is kept, as the warnings and the pseudo-values ask for the same one."""
        if target not in self._latest:
            kernel = time_kernel(self.cohort.times, *target)
            value = point_estimate(self.table, kernel)
            self._latest.clear()
            self._latest[target] = ArmEstimate(value, influence(self.cohort, self.table, kernel))
        return self._latest[target]

    def pseudo_values(self, target: Target, method: Method) -> Floats:
        if method == "jackknife":
            return jackknife(self.cohort, self.table, time_kernel(self.cohort.times, *target))
        estimate = self.estimate(target)
        return estimate.value + estimate.influence


@dataclass(frozen=True)
class Trial:
    """Row i of `subjects`, `arm` and `baseline` is subject i of `cohort`. `arms[0]` is the reference."""

    subjects: pd.Index
    arm: Indices
    arms: list[str]
    cohort: Cohort
    baseline: pd.DataFrame
    component: pd.Categorical = field(default_factory=lambda: pd.Categorical([]))  # of each event, if known
    # Why each subject's follow-up ended, if known: the column of that name in `follow_up`.
    reason: pd.Categorical = field(default_factory=lambda: pd.Categorical([]))
    time_unit: str = ""  # for messages, if known
    gaps: Gaps = field(default_factory=Gaps.none)

    @classmethod
    def of_analysis(
        cls, tables: Mapping[str, pd.DataFrame], components: Sequence[str], time_unit: str = ""
    ) -> Self:
        """From an analysis's tables subjects, covariates, follow_up, events and any not_at_risk."""
        arms = list(tables["subjects"]["arm"].cat.categories)
        events = tables["events"]
        baseline = tables["covariates"].set_index("subject")
        trial = cls.from_tables(tables["follow_up"], events, arms, baseline)
        component: Any = pd.Categorical(events["component"], dtype=pd.CategoricalDtype(list(components)))
        gaps = Gaps.none()
        if "not_at_risk" in tables:
            rows = tables["not_at_risk"]
            subject = trial.subjects.get_indexer(pd.Index(rows["subject"]))
            gaps = Gaps(subject, rows["start"].to_numpy(), rows["stop"].to_numpy())
        return replace(trial, component=component, time_unit=time_unit, gaps=gaps)

    @classmethod
    def from_tables(
        cls,
        follow_up: pd.DataFrame,
        events: pd.DataFrame,
        arms: list[str],
        baseline: pd.DataFrame | None = None,
    ) -> Self:
        """From an endpoint's derived tables; `baseline` is indexed by subject."""
        subjects = pd.Index(follow_up["subject"])
        cohort = Cohort.from_arrays(
            follow_up["time"].to_numpy(float),
            follow_up["terminal"].to_numpy(bool),
            subjects.get_indexer(pd.Index(events["subject"])),
            events["time"].to_numpy(float),
            events["weight"].to_numpy(float),
        )
        arm = pd.Index(arms).get_indexer(pd.Index(follow_up["arm"]))
        in_order = pd.DataFrame(index=subjects) if baseline is None else baseline.loc[subjects]
        reason: Any = pd.Categorical(follow_up.get("reason", []))
        return cls(subjects, arm, arms, cohort, in_order, reason=reason)

    def with_ties(self, ties: Ties | None) -> Self:
        """The trial whose every influence function follows this rule. None leaves it as it is."""
        if ties is None or ties == self.cohort.ties:
            return self
        return replace(self, cohort=replace(self.cohort, ties=ties))

    @cached_property
    def by_arm(self) -> list[Group]:
        return self.groups([ARM])

    def groups(self, columns: Sequence[str]) -> list[Group]:
        """Split by baseline columns and `arm`; no columns give the whole trial. Arms keep their order."""
        if not columns:
            return [Group("the trial", np.arange(self.cohort.size), self.cohort, self.time_unit)]
        parts = list(self.cohort.split(self.codes(columns)))
        one_of_each = np.array([members[0] for members, _ in parts])
        names = self.describe(columns, one_of_each)
        return [
            Group(name, members, cohort, self.time_unit)
            for name, (members, cohort) in zip(names, parts, strict=True)
        ]

    def codes(self, columns: Sequence[str]) -> Indices:
        """The position of each subject's group in `groups(columns)`."""
        codes = np.zeros_like(self.arm)
        for name in columns:
            own = self.arm if name == ARM else pd.factorize(self.baseline[name], sort=True)[0]
            if (own < 0).any():
                raise AnalysisError(
                    f"{mention.column(name)} defines groups, so it cannot be imputed, and some subjects have "
                    "no value in it.",
                    f"The first is subject {self.subjects[own < 0][0]}. "
                    "Fill it in, or leave such subjects out.",
                )
            # The column becomes the last digit of a number, and those that occur are numbered in order.
            combinations = codes * (own.max() + 1) + own
            codes = np.unique(combinations, return_inverse=True)[1]
        return codes

    def describe(self, columns: Sequence[str], subjects: Indices) -> list[str]:
        """Mentions of the values that some subjects have in `columns`, such as `arm Active, stage 2`."""
        phrases: list[list[str]] = [[] for _ in subjects]
        for name in columns:
            for own, label in zip(phrases, self._labels(name, subjects), strict=True):
                own.append(mention.level_phrase(name, label))
        return [", ".join(own) for own in phrases]

    def _labels(self, column: str, subjects: Indices) -> list[str]:
        if column == ARM:
            return [self.arms[code] for code in self.arm[subjects]]
        return as_labels(self.baseline[column].iloc[subjects]).tolist()


def group_pseudo_values(groups: Sequence[Group], target: Target, method: Method) -> Floats:
    """Pseudo-values computed within each group, in the order of the trial's subjects."""
    values = np.empty(sum(len(group.members) for group in groups))
    for group in groups:
        values[group.members] = group.pseudo_values(target, method)
    return values


def require_follow_up(groups: Iterable[Group], tau: float) -> None:
    """Refuse a tau at which the curve of some group is unknown."""
    short = [group for group in groups if not group.reaches(tau)]
    if short:
        shortest = min(short, key=lambda group: (largest_tau(group.cohort), mention.resolved(group.name)))
        limit = largest_tau(shortest.cohort)
        raise AnalysisError(
            f"{horizon(tau, shortest.time_unit)} lies past the last follow-up in {shortest.name}, which ends "
            "in censoring, so the curve is unknown there.",
            f"The largest tau that works is {rounded_down(limit, 6):g}.",
        )


def require_contrast(trial: Trial, setting: str) -> None:
    if len(trial.arms) < 2:
        raise AnalysisError(
            "The analysis has only one arm.", f"`{setting}` compares arms; remove the setting."
        )


def require_events(trial: Trial, wanted: Iterable[Target]) -> None:
    cohort = trial.cohort
    counts = cohort.event_weight > 0
    if not counts.any():
        raise AnalysisError(
            "There are no events.", "Check the endpoint's status codes or `where` conditions."
        )
    first = cohort.event_time[counts].min(keepdims=True)
    for estimand, tau in wanted:
        if time_kernel(first, estimand, tau)[0] == 0:
            raise AnalysisError(
                f"There are no events before {horizon(tau, trial.time_unit)}.",
                f"The first is at {first[0]:g}: choose a larger tau.",
            )


def stack(blocks: Iterable[tuple[Target, pd.DataFrame]]) -> pd.DataFrame:
    """One table from a block for each target, led by the columns estimand and tau."""
    tables = []
    for (estimand, tau), block in blocks:
        labelled = block.assign(estimand=estimand, tau=tau).astype({"estimand": "str"})
        tables.append(labelled[["estimand", "tau", *block.columns]])
    return pd.concat(tables, ignore_index=True)
