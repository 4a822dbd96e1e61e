"""The tables and figures of regression.py."""

from pseudomcf.report.offers import DETAILS, OWN_ANALYSIS, Offer, setting

PLACE = 110

FOREST = Offer("Figure", "forest", "Covariate effects", [OWN_ANALYSIS, DETAILS, setting("covariates")])
COEFFICIENTS = Offer("Table", "coefficients", "Regression coefficients", [OWN_ANALYSIS, DETAILS])
OTHER_COEFFICIENTS = COEFFICIENTS.at_other_taus()
