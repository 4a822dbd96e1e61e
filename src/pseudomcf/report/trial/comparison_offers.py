"""The tables and figures of comparison.py."""

from pseudomcf.report.offers import ARMS, DETAILS, OWN_ANALYSIS, Offer

PLACE = 120

_NEEDS = [OWN_ANALYSIS, DETAILS, ARMS]

FOREST = Offer("Figure", "comparison", "Treatment effect by each method", _NEEDS)
DIFFERENCES = Offer("Table", "comparison", "Difference by each method", _NEEDS)
OTHER_DIFFERENCES = DIFFERENCES.at_other_taus()
RATIOS = Offer("Table", "ratios", "Ratio by each method", _NEEDS)
OTHER_RATIOS = RATIOS.at_other_taus()
PRECISION = Offer("Table", "precision", "Precision of each method", _NEEDS)
OTHER_PRECISION = PRECISION.at_other_taus()
STANDARD_ERRORS = Offer("Table", "standard_errors", "Standard errors of each kind", _NEEDS)
