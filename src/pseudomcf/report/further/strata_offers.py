"""The tables and figures of strata.py."""

from pseudomcf.report.offers import REGRESSION, Offer, setting

PLACE = 200

EFFECTS = Offer("Table", "stratified", "Stratified treatment effect", [setting("strata"), REGRESSION])
BY_STRATUM = Offer("Table", "strata", "Results by stratum", [setting("strata"), REGRESSION])
