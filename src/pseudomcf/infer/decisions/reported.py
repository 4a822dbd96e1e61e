"""Which of an analysis's many estimates is its result. The summary, the report and `diff` all ask here."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from pseudomcf.config.analysis import Analysis


@dataclass(frozen=True)
class Selection:
    """The rows of a result table whose columns have these values: one for each arm."""

    table: str
    where: Mapping[str, Any]

    def select(self, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
        rows = tables[self.table]
        for column, value in self.where.items():
            rows = rows[rows[column] == value]
        return rows

    def include(self, table: str, row: Mapping[Any, Any]) -> bool:
        return table == self.table and all(row[column] == value for column, value in self.where.items())


@dataclass(frozen=True)
class Reported:
    estimand: str
    tau: float
    method: str
    scale: Literal["difference", "ratio"]
    effects_table: str
    arms_table: str

    @property
    def effects(self) -> Selection:
        """Each other arm against the reference."""
        return Selection(
            self.effects_table, {"estimand": self.estimand, "tau": self.tau, "method": self.method}
        )

    @property
    def arms(self) -> Selection:
        """Each arm's own estimate, which is the result of a trial with a single arm."""
        return Selection(self.arms_table, {"estimand": self.estimand, "tau": self.tau})


def reported_result(analysis: Analysis) -> Reported:
    """The regression of the chosen estimand at the first tau, on the scale of its link."""
    is_ratio = analysis.link == "log"
    return Reported(
        estimand=analysis.estimand,
        tau=analysis.tau[0],
        method=reported_regression(analysis.covariates),
        scale="ratio" if is_ratio else "difference",
        effects_table="ratios" if is_ratio else "comparison",
        arms_table="weighted_arms" if analysis.censoring_covariates else "arms",
    )


def reported_regression(covariates: Collection[object]) -> str:
    return "adjusted" if covariates else "unadjusted"
