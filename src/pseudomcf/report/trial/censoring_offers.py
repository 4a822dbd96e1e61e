"""The tables and figures of censoring.py."""

from pseudomcf.report.offers import DETAILS, OWN_ANALYSIS, Offer

PLACE = 910

CURVES = Offer("Figure", "censoring", "Time to censoring", [OWN_ANALYSIS, DETAILS])
