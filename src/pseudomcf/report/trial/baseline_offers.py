"""The tables and figures of baseline.py."""

from pseudomcf.config.study import Scope
from pseudomcf.report.offers import Need, Offer

PLACE = 20


def _has_baseline(scope: Scope) -> bool:
    columns = scope.analysis.baseline_columns()
    return bool(columns.modelled or columns.grouping)


BASELINE = Offer(
    "Table", "baseline", "Baseline characteristics", [Need("covariates", _has_baseline)], of_study=True
)
