"""The tables and figures of concordance.py."""

from pseudomcf.report.offers import DETAILS, OWN_ANALYSIS, Need, Offer

PLACE = 900

# Weighted pseudo-values have no jackknife to compare with.
_UNWEIGHTED = Need("no `censoring_covariates`", lambda scope: not scope.analysis.censoring_covariates)

TABLE = Offer(
    "Table", "concordance", "Influence function against jackknife", [OWN_ANALYSIS, DETAILS, _UNWEIGHTED]
)
FIGURE = Offer("Figure", "concordance", TABLE.title, TABLE.needs)
