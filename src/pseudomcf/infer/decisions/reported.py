"""Which of an analysis's many estimates is its result. The summary, the report and `diff` all ask here."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from pseudomcf.config.analysis import Analysis, RateModel
from pseudomcf.wording import RATE_MODEL_WORDS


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
    tau: float  # NaN for the whole follow-up
    method: str
    scale: Literal["difference", "ratio"]
    effects: Selection  # each other arm against the reference
    arms: Selection | None  # each arm's own estimate, which is the result of a trial with a single arm
    terms_table: str
    needs: tuple[str, ...]  # the tables without which the analysis is not estimated

    def include(self, table: str, row: Mapping[Any, Any]) -> bool:
        return any(rows.include(table, row) for rows in (self.effects, self.arms) if rows)


def reported_result(analysis: Analysis) -> Reported:
    if analysis.rate_model:
        return _of_rate_model(analysis.rate_model)
    return _of_regression(analysis)


def _of_regression(analysis: Analysis) -> Reported:
    """That of the chosen estimand at the first tau, on the scale of its link."""
    is_ratio = analysis.link == "log"
    method = reported_regression(analysis.covariates)
    target = {"estimand": analysis.estimand, "tau": analysis.tau[0]}
    return Reported(
        estimand=analysis.estimand,
        tau=analysis.tau[0],
        method=method,
        scale="ratio" if is_ratio else "difference",
        effects=Selection("ratios" if is_ratio else "comparison", target | {"method": method}),
        arms=Selection("weighted_arms" if analysis.censoring_covariates else "arms", target),
        terms_table="terms",
        needs=("arms", "comparison", "censoring_test"),
    )


def _of_rate_model(method: RateModel) -> Reported:
    return Reported(
        estimand=RATE_MODEL_WORDS[method].estimand,
        tau=math.nan,
        method=method,
        scale="ratio",
        effects=Selection("model_ratios", {"method": method}),
        arms=None,
        terms_table="model_terms",
        needs=("model_ratios",),
    )


def reported_regression(covariates: Collection[object]) -> str:
    return "adjusted" if covariates else "unadjusted"
