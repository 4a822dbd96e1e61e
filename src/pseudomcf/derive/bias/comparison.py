"""An endpoint derived in two ways, and the arms' primary estimates under each."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from pseudomcf import mention
from pseudomcf.config.analysis import Analysis
from pseudomcf.config.progression import Confirmation
from pseudomcf.derive.endpoint import derive_from
from pseudomcf.derive.follow_up import Visited
from pseudomcf.derive.result import Derived
from pseudomcf.derive.standing import Standing
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.estimate.counting import risk_table
from pseudomcf.estimate.estimands import Estimand, point_estimate, time_kernel
from pseudomcf.estimate.pseudo import influence
from pseudomcf.estimate.survival import competing, terminal_as_events
from pseudomcf.units import SAME_TIME, rounded_down
from pseudomcf.wording import estimand_abbreviation, horizon

_MATTERS = 0.02  # of an arm's estimate; for the risk of a terminal event, of all its subjects


class Primary(NamedTuple):
    """The result that an analysis reports."""

    estimand: Estimand
    tau: float
    link: str = "identity"
    confidence: float = 0.95
    first_only: bool = False
    time_unit: str = ""

    @classmethod
    def of(cls, analysis: Analysis, time_unit: str) -> Self:
        return cls(
            analysis.estimand, analysis.tau[0], analysis.link, analysis.confidence, time_unit=time_unit
        )

    @property
    def time(self) -> str:
        return horizon(self.tau, self.time_unit)

    @property
    def name(self) -> str:
        return f"{estimand_abbreviation(self.estimand, self.first_only)} at {self.time}"


@dataclass(frozen=True)
class Variant:
    """An endpoint, derived under one choice of the settings."""

    derived: Derived

    def under(self, standing: Standing | None = None, **settings: object) -> "Variant":
        """Derived again with other settings of `confirmation`, and perhaps from other exits."""
        given = self.derived.given
        endpoint = given.endpoint.model_copy(update={"confirmation": self.rule.model_copy(update=settings)})
        return Variant(derive_from(given._replace(endpoint=endpoint), standing or self.derived.standing))

    @property
    def rule(self) -> Confirmation:
        return self.derived.given.endpoint.confirmation

    @property
    def visited(self) -> Visited:
        """Of an endpoint with a progression."""
        assert self.derived.visited is not None
        return self.derived.visited

    @property
    def arm(self) -> pd.Series:
        return self.derived.standing.subjects["arm"]

    @cached_property
    def cohort(self) -> Cohort:
        follow_up = self.derived.follow_up
        events = self.derived.events
        return Cohort.from_arrays(
            follow_up["time"].to_numpy(float),
            follow_up["terminal"].to_numpy(bool),
            pd.Index(follow_up["subject"]).get_indexer(pd.Index(events["subject"])),
            events["time"].to_numpy(float),
            events["weight"].to_numpy(float),
        )

    def reach(self) -> float:
        """The last time to which every arm has a survivor followed."""
        censoring_times = pd.Series(self.cohort.exit_time).mask(self.cohort.terminal)
        last_of_arm = censoring_times.groupby(self.arm.to_numpy()).max()
        return float(last_of_arm.fillna(np.inf).min())


class BothWays(NamedTuple):
    """The tables of `by_arm` as they are, and as they would be."""

    now: pd.DataFrame
    other: pd.DataFrame
    primary: Primary
    lowered: str = ""  # the advice, if the other setting does not reach the tau that was asked for

    @classmethod
    def of(cls, now: Variant, other: Variant, primary: Primary) -> Self:
        return cls(by_arm(now.cohort, now.arm, primary), by_arm(other.cohort, other.arm, primary), primary)

    @classmethod
    def within_reach(cls, now: Variant, other: Variant, primary: Primary) -> Self:
        reach = other.reach()
        if primary.tau <= reach * SAME_TIME:
            return cls.of(now, other, primary)
        tau = rounded_down(reach, 4)
        advice = f", and lower tau to {tau:g} or less: in some arm nobody is then censored later"
        return cls.of(now, other, primary._replace(tau=tau))._replace(lowered=advice)

    @property
    def moves(self) -> bool:
        change = abs(self.other["estimate"] - self.now["estimate"])
        return bool((change > _MATTERS * self.now["estimate"]).any())

    @property
    def risk_moves(self) -> bool:
        change = abs(self.other["risk"] - self.now["risk"])
        return bool((change > _MATTERS).any())

    @property
    def estimates(self) -> str:
        return f"The {self.primary.name} is {self._both('estimate')}"

    @property
    def risks(self) -> str:
        return f"The risk of a terminal event by {self.primary.time} is {self._both('risk')}"

    def _both(self, column: str) -> str:
        return f"{each_arm(self.now[column])}, against {each_arm(self.other[column])}"


def each_arm(values: pd.Series, digits: int = 4) -> str:
    if len(values) == 1:
        return f"{values.iloc[0]:.{digits}g}"
    return " and ".join(f"{value:.{digits}g} ({mention.arm(str(arm))})" for arm, value in values.items())


def by_arm(cohort: Cohort, arm: pd.Series, primary: Primary) -> pd.DataFrame:
    """Each arm's `estimate`, its `se`, and its `risk` of a terminal event other than a first event.

    The reference comes first.
    """
    codes, names = pd.factorize(arm, sort=True)
    rows = []
    for _, own in replace(cohort, ties="exact").split(codes):
        table = risk_table(own)
        kernel = time_kernel(own.times, primary.estimand, primary.tau)
        se = np.linalg.norm(influence(own, table, kernel)) / own.size
        ended = competing(own) if primary.first_only else np.flatnonzero(own.terminal)
        deaths = risk_table(terminal_as_events(own, ended))
        risk = point_estimate(deaths, time_kernel(own.times, "mcf", primary.tau))
        rows.append((point_estimate(table, kernel), se, risk))
    return pd.DataFrame(rows, index=list(names), columns=["estimate", "se", "risk"])
