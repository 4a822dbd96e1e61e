"""The tables and figures of strata.py."""

from pseudomcf.report.offers import Offer, setting

PLACE = 200

EFFECTS = Offer("Table", "stratified", "Stratified treatment effect", [setting("strata")])
BY_STRATUM = Offer("Table", "strata", "Results by stratum", [setting("strata")])
