"""The tables and figures of estimates.py."""

from pseudomcf.report.offers import DETAILS, OWN_ANALYSIS, Offer

PLACE = 100

ESTIMATES = Offer("Table", "estimates", "Both estimands at each truncation time", [OWN_ANALYSIS, DETAILS])
